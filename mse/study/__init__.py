"""The study: what a user asks, read and checked whole before any work starts."""
