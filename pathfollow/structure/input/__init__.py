"""A structure's tables, and the numbers, nodes, groups, sections and faces that they share."""
