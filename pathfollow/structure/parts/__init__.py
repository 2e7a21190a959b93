"""One module for each table of members: it reads the table into like elements."""
