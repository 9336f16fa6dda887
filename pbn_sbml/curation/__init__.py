"""What a curator would fix in a model, and fixing it."""
