"""The catch-at-age fit, with replicates abreast."""
