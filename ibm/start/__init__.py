"""The founders of each replicate: who they are, and how they are related. Both engines start from the same roster."""
