"""The compiled code. Importing anything from here imports numba, so callers do it late."""
