"""The OpenAPI document, made from the proto's descriptors and comments."""
