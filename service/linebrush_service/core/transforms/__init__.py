"""A chain of transforms: what it means in kernel operations, and making its result resident."""
