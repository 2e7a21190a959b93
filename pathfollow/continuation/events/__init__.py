"""What lies within one step: critical points, kinks and asked-for states."""
