"""A scenario that is open. Its text is the one truth: every form edits the text, and all that is shown follows it."""

import re
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from haulout.dashboard import editing
from haulout.dashboard.folder import Folder, Stamps, stamp_of
from haulout.text.changes import changes_between
from scenarios import limits
from scenarios.caveats import Caveat
from scenarios.errors import HauloutError
from scenarios.format.reading import CATALOG
from scenarios.loading import loads
from scenarios.model import Scenario
from scenarios.tables import encodings

USUAL_SEED = 1  # one seed for all edits, so that answers differ by the edit and not by chance
_ONE_EDIT_SECONDS = 1.5  # quicker changes of one control, as in a drag, are undone together
_MOST_UNDONE = 200


class Origin(NamedTuple):
    read: Callable[[], str]  # its text, as it is now
    folder: Path  # from which the files that it names are sought
    label: str  # in messages, and the name of a scenario that gives none
    source: str = ""  # as a command names it; empty if it exists only here
    file: Path | None = None  # the user's own scenario file, if it is one
    caveats: Sequence[Caveat] = ()  # on how that was decoded


def decoded(file: Path) -> tuple[str, list[Caveat]]:
    return encodings.decode(encodings.read_bytes(file, limits.SCENARIO_BYTES + limits.TABLE_BYTES), file.name)


def text_of(file: Path) -> str:
    return decoded(file)[0]


@dataclass(eq=False)
class Draft:
    """`scenario` is None while the text has a `fault`."""

    folder: Folder
    origin: Origin
    number: int  # in its address
    group: int  # shared by the scenarios that were opened together, and the options kept from them
    text: str = ""
    scenario: Scenario | None = None
    fault: HauloutError | None = None
    stored_text: str = ""  # as it was opened or last saved
    stored_scenario: Scenario | None = None
    is_changed_on_disk: bool = False  # while there are edits here too
    earlier_texts: list[str] = field(default_factory=list)
    _stamps: Stamps = field(default_factory=dict)
    _last_edit: tuple[str, float] = ("", 0)

    @property
    def name(self) -> str:
        known = self.scenario or self.stored_scenario
        return known.name if known else self.origin.label

    @property
    def is_edited(self) -> bool:
        return self.text != self.stored_text

    @property
    def is_saved(self) -> bool:
        """Whether a command that names its source gets this very scenario."""
        return bool(self.origin.source) and not (self.is_edited or self.is_changed_on_disk)

    @property
    def names_files(self) -> bool:
        return bool(re.search(r"\b(extends|file) *=", self.text))

    @property
    def follows_other_files(self) -> bool:
        """Than its own and the catalog's."""
        return self.names_files and any(file != self.origin.file and file.parent != CATALOG for file in self._stamps)

    @property
    def seed(self) -> int:
        given = self.require_scenario().seed
        return USUAL_SEED if given is None else given

    @property
    def changes(self) -> list[str]:
        before, now = self.stored_scenario, self.scenario
        return changes_between(before, now) if before and now and self.is_edited else []

    def require_scenario(self) -> Scenario:
        if self.scenario is None:
            raise HauloutError("The scenario's text has an error. Mend it, or undo the last edit.")
        return self.scenario

    def resolved(self, text: str, folder: Path | None = None) -> Scenario:
        with self.folder.reading(self._stamps):
            return loads(text, label=self.origin.label, folder=folder or self.origin.folder)

    def write(self, text: str, control: str = "") -> None:
        """Take any text, as an editor must."""
        self._remember(text, control)
        self._resolve()

    def edit(self, text: str, control: str = "") -> None:
        """Take a form's change only if it gives a valid scenario."""
        scenario = self.resolved(text)
        is_borrowed = self.origin.source and not self.origin.file
        if is_borrowed and self.stored_scenario and scenario.name == self.stored_scenario.name:
            text = editing.with_name(text, f"{scenario.name} (my version)")  # or it would pass for the original
            scenario = self.resolved(text)
        self._remember(text, control)
        self.scenario, self.fault = scenario, None

    def undo(self) -> None:
        if self.earlier_texts:
            self.text, self._last_edit = self.earlier_texts.pop(), ("", 0)
            self._resolve()

    def restore(self) -> None:
        """Read the origin again. The edits can still be had back by `undo`."""
        text = self._read()
        self._remember(text)
        self._resolve()
        self.stored_text, self.stored_scenario, self.is_changed_on_disk = text, self.scenario, False

    def is_outdated(self) -> bool:
        """Whether any file that it was read from has changed since."""
        return any(stamp_of(file) != stamp for file, stamp in self._stamps.items())

    def was_read_from(self, file: Path) -> bool:
        return any(read.resolve() == file.resolve() for read in self._stamps)

    def follow_files(self) -> None:
        self._stamps.clear()
        on_disk = None
        with suppress(HauloutError):  # a file that is gone, or half written, leaves the text as it is
            on_disk = self._read()
        if on_disk is not None and not self.is_edited:
            self.restore()
            return
        self.is_changed_on_disk = on_disk != self.stored_text
        self._resolve()
        with suppress(HauloutError):
            self.stored_scenario = self.resolved(self.stored_text)

    def _read(self) -> str:
        with self.folder.reading(self._stamps):
            return self.origin.read()

    def _remember(self, text: str, control: str = "") -> None:
        last_control, last_time = self._last_edit
        goes_on = control and control == last_control and time.monotonic() - last_time < _ONE_EDIT_SECONDS
        if self.text not in (text, "") and not goes_on:
            self.earlier_texts = [*self.earlier_texts[-_MOST_UNDONE:], self.text]
        self.text, self._last_edit = text, (control, time.monotonic())

    def _resolve(self) -> None:
        try:
            self.scenario, self.fault = self.resolved(self.text), None
        except HauloutError as error:
            self.scenario, self.fault = None, error
