"""One module for each analysis. Each returns a Result."""
