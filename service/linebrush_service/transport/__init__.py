"""How calls arrive: by gRPC, REST or the WebSocket."""
