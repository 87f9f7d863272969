"""What the client and the server must do alike. The server imports no other part of the client."""
