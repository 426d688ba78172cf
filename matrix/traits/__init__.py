"""Traits in the matrix: an integral projection model, built from the scenario's own formulas.

Each class is split into one for each point of a mesh. The rest of the matrix then treats these like any others.
"""
