"""Following one branch, from its start to its end."""
