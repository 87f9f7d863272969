"""The table: pages of lines, sorted and searched."""
