"""What each call does. A handler takes a validated request and runs on a worker thread."""
