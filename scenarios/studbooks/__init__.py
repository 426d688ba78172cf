"""Tables of known animals: what each column holds, and who lives at the starting census."""
