"""Operating models whose past is that of an assessment with ages."""
