"""Results in words, tables, figures and pages."""
