"""Speed beside fairly written peers, in one run: `make bench ARGS=--help`."""
