"""Emergent estimates against the matrix, and published figures against ours. Internal to Haulout."""
