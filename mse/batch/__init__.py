"""Dividing a run into batches, and running them here, on several cores, or on a cluster."""
