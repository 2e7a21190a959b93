"""What results are made of: paths, points, sketches, tables and the words of a verdict."""
