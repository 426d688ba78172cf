"""What a reader must know to trust an answer. Code knows a caveat by its kind, never by its words."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal

Level = Literal["warning", "note"]
OWN_NOTE = "own_note"  # the kind of a sentence that came without a record, such as one of a scenario's `notes`
TRUST_A_RUN = "Trust 'haulout run' before these figures; 'haulout compare' measures the gap."


@dataclass(frozen=True)
class Caveat:
    kind: str  # a stable word, such as "trend_break"
    level: Level  # "warning": the headline may be materially wrong. "note": worth knowing.
    text: str  # what is the matter
    remedy: str = ""  # what to do about it
    # For a scenario's file: parameters with the values that it is about. It lapses once all have been given others.
    while_values: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)

    def __str__(self) -> str:
        return f"{self.text} {self.remedy}" if self.remedy else self.text

    @property
    def labelled(self) -> str:
        """As it is shown among other text."""
        return f"{self.level.capitalize()}: {self}"

    @property
    def is_warning(self) -> bool:
        return self.level == "warning"

    def about(self, subject: str) -> "Caveat":
        """Where a result has several parts or scenarios, the caveat says whose it is."""
        return replace(self, text=f"{subject}: {self.text}")

    def as_dict(self) -> dict[str, str]:
        return {"kind": self.kind, "level": self.level, "text": self.text, "remedy": self.remedy}


def warning(kind: str, text: str, remedy: str = "") -> Caveat:
    return Caveat(kind, "warning", text, remedy)


def note(kind: str, text: str, remedy: str = "") -> Caveat:
    return Caveat(kind, "note", text, remedy)


def as_caveats(given: Iterable[Caveat | str]) -> list[Caveat]:
    """Each once, in order. A bare sentence is a note."""
    return list(dict.fromkeys(one if isinstance(one, Caveat) else note(OWN_NOTE, one) for one in given))


def of_each(titles: Sequence[str], caveats: Sequence[Sequence[Caveat]]) -> list[Caveat]:
    """The caveats of several scenarios. One that does not hold for all names its scenario."""
    return as_caveats(
        caveat if all(caveat in others for others in caveats) else caveat.about(title)
        for title, of_one in zip(titles, caveats, strict=True)
        for caveat in of_one
    )


def some_of(names: Iterable[str], most: int = 8) -> str:
    """For a sentence: the first names, and how many more there are."""
    listed = list(names)
    return ", ".join(listed[:most]) + (f" and {len(listed) - most:,} more" if len(listed) > most else "")


def with_caveats(document: dict[str, Any], caveats: Iterable[Caveat]) -> dict[str, Any]:
    """A scenario's document with these among its `[[caveat]]` records, each once."""
    records = list(document.get("caveat", []))
    for caveat in caveats:
        record = {key: value for key, value in asdict(caveat).items() if value}
        if record not in records:
            records.append(record)
    return document | {"caveat": records} if records else document


def caveat_keys(caveats: Iterable[Caveat]) -> dict[str, list[Any]]:
    """For JSON: their sentences as `notes`, and their records."""
    listed = as_caveats(caveats)
    return {"notes": list(map(str, listed)), "caveats": [caveat.as_dict() for caveat in listed]}
