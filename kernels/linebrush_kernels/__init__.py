"""The kernel interface (`lines.Lines`) and its back ends."""
