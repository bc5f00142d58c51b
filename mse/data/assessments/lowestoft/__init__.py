"""Lowestoft files, as ICES working groups and SAM keep them."""
