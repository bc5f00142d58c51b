"""The compiled kernel that fits production models to batches of data."""
