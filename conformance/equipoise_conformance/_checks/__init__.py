"""The checks, one module for each protocol."""
