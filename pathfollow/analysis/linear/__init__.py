"""The linearised theories."""
