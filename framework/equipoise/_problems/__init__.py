"""Problem classes. Each judges a point by a residual of its own."""
