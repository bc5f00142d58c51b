"""Stock Synthesis 3.24 and 3.30, from `Report.sso` alone."""
