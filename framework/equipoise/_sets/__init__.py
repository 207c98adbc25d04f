"""Closed convex feasible sets."""
