"""The command line. It parses, calls the Python functions, and prints."""

from mse.cli.app import main

__all__ = ["main"]
