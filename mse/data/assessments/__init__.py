"""Assessments with ages, read from the files that their programs write."""
