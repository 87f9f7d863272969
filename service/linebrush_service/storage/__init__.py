"""Keeping datasets by name."""
