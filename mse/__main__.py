"""Lets `python -m mse` stand for the command."""

from mse.cli import main

if __name__ == "__main__":
    main()
