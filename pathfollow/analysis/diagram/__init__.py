"""Turning a run into a diagram's parts."""
