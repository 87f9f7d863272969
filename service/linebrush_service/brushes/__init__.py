"""The ways to point at lines. Each gives the lines that it hits, and nothing else."""
