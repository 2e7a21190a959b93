"""Supports, and one module for each kind of load."""
