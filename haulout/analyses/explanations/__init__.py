"""`explain`: why the individuals leave the matrix, what drives the risk, and what is worth measuring."""
