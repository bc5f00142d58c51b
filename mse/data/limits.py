"""The largest inputs that are accepted."""

MOST_BYTES = 50_000_000
MOST_CELLS = 5_000_000
MOST_YEARS = 500
MOST_INDICES = 100
MOST_REPORT_BYTES = 4_000_000_000
"""Of a Stock Synthesis report, once unzipped."""
MOST_REPORT_VALUES = 150_000_000
"""In the tables that are kept of it."""
MOST_MEMBERS = 5000
MOST_AGES = 200
