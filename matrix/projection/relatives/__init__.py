"""Pairs, and mothers with their young, as units of the matrix.

A paired animal's state holds a *mark* for its mate, and a dependent young's one for its mother. A mark names a *group*
of the relative's states that share their future, and the relative's colony. Every animal is still counted once, so a
pair appears twice: as a female marked with him, and as a male marked with her.

The plain steps still work out all rates, from the counts without marks. The steps here only multiply them out.
"""
