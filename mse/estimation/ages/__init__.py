"""The catch-at-age model, on real data and in the loop."""
