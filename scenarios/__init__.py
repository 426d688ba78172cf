"""The scenario format: reading, checking, formulas, the resolved life cycle, and the catalog.

Internal to Haulout. Import from the modules, so that nothing heavy loads before it is needed.
"""
