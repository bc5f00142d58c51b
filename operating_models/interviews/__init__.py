"""What people say of the illegal fishery, and what follows from it."""
