"""The Mesa model: the engine to read and to subclass."""
