"""From the parts and loads to numbered freedoms and assembled matrices."""
