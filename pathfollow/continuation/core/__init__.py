"""What the engine asks of a system, and how it corrects one point of a path."""
