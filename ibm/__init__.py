"""Individuals: the Mesa model, the compiled engine and ensembles. Internal to Haulout."""
