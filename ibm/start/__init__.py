"""The founders of each replicate: who they are, and how they are related.

Both engines start from this roster. Where no founder has a relative, the compiled engine makes the same draws itself,
which is quicker.
"""
