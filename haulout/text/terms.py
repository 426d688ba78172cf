"""A line on each term of the trade, to stand wherever the term does."""

import re

_TERMS = {
    "λ": "λ (lambda) is the yearly factor of growth, not counting releases or a ceiling: below 1 means decline.",
    r"\bOSR\b": "The OSR (operational sex ratio) is the number of males per female among those that seek a mate.",
}
_MATRIX = "The matrix is the same life cycle worked out as expected numbers, without the chance in each animal's life."


def terms_in(*texts: object, with_matrix: bool = False) -> list[str]:
    """The lines that these texts need. They may be nested, as a table's are."""
    whole, terms = repr(texts).replace(r"\n", " "), _TERMS | ({r"\bmatrix\b": _MATRIX} if with_matrix else {})
    return [line for term, line in terms.items() if re.search(term, whole)]
