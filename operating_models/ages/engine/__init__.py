"""The compiled dynamics of every stock with ages: a year, with replicates abreast, and the equilibria."""
