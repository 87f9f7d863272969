"""The linebrush server and command line."""
