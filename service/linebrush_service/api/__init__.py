"""The handlers of each call, and the gRPC, REST and WebSocket adapters over them."""
