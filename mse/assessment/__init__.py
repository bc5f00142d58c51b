"""What a fit to the real data says, and how far it can be trusted."""
