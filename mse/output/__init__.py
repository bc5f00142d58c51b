"""Writing files: safely in place of earlier ones, and with users' text kept as text."""
