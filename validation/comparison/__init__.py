"""What emerges from the individuals, set against the matrix. docs/compare.md gives the method."""
