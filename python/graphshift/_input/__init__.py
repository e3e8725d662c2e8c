"""Anything that a caller passes becomes one checked table (values, names, times) or a checked parameter."""
