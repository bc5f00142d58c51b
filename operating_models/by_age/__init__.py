"""Records and reports by age, whatever stock gave them."""
