"""Fitting models to data: the real record once, and each replicate's record every simulated year."""
