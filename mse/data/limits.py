"""The largest inputs that are accepted."""

MOST_BYTES = 50_000_000
MOST_YEARS = 500
MOST_INDICES = 100
