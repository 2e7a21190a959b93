"""What is read off a solved structure: forces, matrices and checks."""
