"""Interpreting one state or critical point."""
