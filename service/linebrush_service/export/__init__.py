"""Selections as files."""
