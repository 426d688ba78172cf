"""The compiled engine: the Mesa model's animals as columns, stepped by Numba kernels."""
