"""From a cube to a decision. Nothing here needs more than the cube."""
