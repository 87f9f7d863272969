"""The HTTP port: REST, the WebSocket and the viewer's files."""
