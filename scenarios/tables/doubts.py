"""What becomes of a row, a column or a value that may not be what it is taken for."""

from collections.abc import Iterable

from scenarios import names
from scenarios.caveats import Caveat, note, warning
from scenarios.errors import HauloutError


class Doubts:
    """`accepted` are the headings, labels and numbers that the user vouches for. `lacks_rows`: some are ignored."""

    def __init__(self, label: str, accepted: Iterable[str | float], *, strict: bool, lacks_rows: bool = False) -> None:
        self.label, self.strict, self.lacks_rows = label, strict, lacks_rows
        self._accepted = {names.fold(one) if isinstance(one, str) else one for one in accepted}
        self._said: dict[Caveat, str | None] = {}  # each with the column that it is about, if only that

    def accepts(self, what: str | float) -> bool:
        return (names.fold(what) if isinstance(what, str) else what) in self._accepted

    def has_advised(self, remedy: str) -> bool:
        return any(caveat.remedy == remedy for caveat in self._said)

    def tell(self, kind: str, text: str, remedy: str = "") -> None:
        """Of what was certain."""
        self._said[note(kind, f"{self.label}: {text}", remedy)] = None

    def warn(self, kind: str, text: str, remedy: str, column: str | None = None) -> None:
        """Of what is more likely right than wrong."""
        self._said[warning(kind, f"{self.label}: {text}", remedy)] = column

    def refuse(self, kind: str, text: str, remedy: str, column: str | None = None) -> None:
        """A result that was saved with such a table must still open, so without `strict` this only warns."""
        if self.strict:
            raise HauloutError(f"{self.label}: {text} {remedy}")
        self.warn(kind, text, remedy, column)

    def caveats(self, columns: Iterable[str] = ()) -> list[Caveat]:
        """`columns` are those that the scenario reads."""
        wanted = {None, *columns}
        return [one for one, column in self._said.items() if column in wanted]


def written(value: str | float) -> str:
    """As it would stand in a scenario file."""
    return '"' + value.replace("\\", "\\\\").replace('"', '\\"') + '"' if isinstance(value, str) else f"{value:.15g}"


def either_way(*values: str | float) -> str:
    listed = ", ".join(map(written, values))
    return f"If that is not data, say ignore = [{listed}]. If it is, say accept = [{listed}]."
