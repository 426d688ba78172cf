"""All that is open in the workbench. It lives in the server, so a reload or Back in the browser loses nothing."""

import copy
import itertools
import re
import secrets
import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from haulout.dashboard import tasks
from haulout.dashboard.draft import Draft, Origin
from haulout.dashboard.folder import Folder
from haulout.dashboard.origins import origins_in
from haulout.dashboard.work import Task, Work, WorkerPool
from haulout.results.result import Result
from haulout.text.command_lines import command_line
from scenarios.errors import HauloutError

ANSWER, FILM, CONTRAST, SAVED = "run", "animate", "contrast", "saved"


class Notice(NamedTuple):
    """The reply to a form or a control, shown beside it."""

    draft: Draft | None  # on whose page; None for the first page
    place: str
    text: str
    is_error: bool = False
    to_confirm: str = ""  # what the form must send back, as `confirmed`, to go ahead


@dataclass
class Analysis:
    """Work that was asked for, with the scenarios as they were then."""

    work: Work
    words: list[str]  # of its command, less the scenarios; none for a saved result
    asked_of: dict[Draft, str]  # each one's resolved text
    changed: list[str]  # from the scenario as it was opened
    superseded: Result | None = None  # shown dimmed until the first estimate comes, so that the page does not jump

    @property
    def is_current(self) -> bool:
        return all(draft.scenario and draft.scenario.toml == text for draft, text in self.asked_of.items())

    @property
    def result(self) -> Result | None:
        product = self.work.product
        result = product.result if isinstance(product, tasks.Illustrated) else product
        if not isinstance(result, Result):
            return None
        return replace(result, changes=self.changed) if self.changed else result

    @property
    def command(self) -> str:
        """Empty unless files hold the very scenarios that were run."""
        if not (self.words and self.is_current and all(draft.is_saved for draft in self.asked_of)):
            return ""
        verb, *options = self.words
        sources = [re.sub("^-", "./-", draft.origin.source) for draft in self.asked_of]
        return command_line("haulout", verb, *sources, *options)

    def snapshot(self) -> "Analysis":
        """Its work may end while a page is being made of it."""
        return replace(self, work=copy.copy(self.work))


class Desk:
    def __init__(self, root: Path) -> None:
        self.folder, self.pool, self.lock = Folder(root), WorkerPool(), threading.RLock()
        self.drafts: dict[int, Draft] = {}
        self.analyses: dict[tuple[Draft, str], Analysis] = {}
        self.first: Draft | None = None  # the one that the command named
        self.notice: Notice | None = None
        self.edits = 0
        self._numbers = itertools.count(
            secrets.randbelow(10**9) + 1
        )  # a tab left from an earlier start finds none of its own
        self._warming_up: Work | None = None

    @property
    def tick(self) -> int:
        """It changes whenever a page would."""
        return self.edits + self.pool.tick

    def begin(self, source: str | None) -> None:
        self._warming_up = Work(self.pool, tasks.warming_up)
        if source is not None:
            with self.folder.trusting():
                self.first = self.open(source)

    def open(self, source: str) -> Draft:
        """A scenario that is open already stays as it is. Of a project, all open that can."""
        with self.folder.reading({}):
            origins, result = origins_in(source, self.folder)
        known = {draft.origin.source: draft for draft in self.drafts.values()}
        opened: list[Draft] = []
        refusals: list[str] = []
        for origin in origins:
            try:
                opened.append(known.get(origin.source) or self.add(origin, opened[0].group if opened else None))
            except HauloutError as error:
                refusals.append(str(error))
        if not opened:
            raise HauloutError("\n".join(refusals))
        told = [*(["Not opened:"] if refusals else []), *refusals, *map(str, opened[0].origin.caveats)]
        if told:
            self.notice = Notice(opened[0], "page", "\n".join(told), is_error=bool(refusals))
        if result:
            self.analyses[opened[0], SAVED] = Analysis(Work(self.pool, partial(tasks.illustrated, result)), [], {}, [])
        return opened[0]

    def add(self, origin: Origin, group: int | None = None) -> Draft:
        number = next(self._numbers)
        draft = Draft(self.folder, origin, number, group or number)
        draft.restore()
        self.drafts[number] = draft
        return draft

    def close(self, draft: Draft) -> None:
        del self.drafts[draft.number]
        for key in [key for key in self.analyses if key[0] is draft]:
            self.analyses.pop(key).work.cancel()

    def ask(self, draft: Draft, kind: str, task: Task, options: Sequence[str], of: Sequence[Draft] = ()) -> Analysis:
        """In place of the draft's earlier analysis of this kind. `of` are the scenarios of a contrast."""
        earlier = self.analyses.get((draft, kind))
        work = Work(self.pool, task, earlier.work if earlier else self._warming_up)
        self._warming_up = None
        words = [ANSWER if kind == CONTRAST else kind, *options, "--seed", str((of or [draft])[0].seed)]
        asked_of = {one: one.require_scenario().toml for one in of or [draft]}
        self.analyses[draft, kind] = Analysis(work, words, asked_of, [] if of else draft.changes)
        return self.analyses[draft, kind]

    def keep_answering(self, draft: Draft, *, again: bool = False) -> None:
        """The answer follows the scenario without being asked for."""
        earlier = self.analyses.get((draft, ANSWER))
        if draft.scenario is None:
            if earlier:
                self.analyses.pop((draft, ANSWER)).work.cancel()
        elif again or not (earlier and earlier.is_current):
            asked = self.ask(draft, ANSWER, partial(tasks.answer, draft.scenario, draft.seed), [])
            asked.superseded = (earlier.result or earlier.superseded) if earlier else None
