"""Laws with a history. An element keeps its compiled strains, and a law takes the place of its energy."""
