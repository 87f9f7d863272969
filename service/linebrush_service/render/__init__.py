"""Pictures of line density."""
