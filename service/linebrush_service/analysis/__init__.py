"""What is computed about lines besides selecting them."""
