"""Quadratic models of the merit, and their minimisation within bounds."""
