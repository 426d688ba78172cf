"""Filling the templates. Jinja escapes every value, so users' text stays text."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from haulout.dashboard import overview
from haulout.dashboard.analyses import WATCH, analysis_forms
from haulout.dashboard.controls import Control, controls_of, plain_number, settings_of
from haulout.dashboard.desk import ANSWER, Desk
from haulout.dashboard.draft import Draft
from haulout.dashboard.locating import line_of
from haulout.dashboard.origins import catalog
from haulout.dashboard.saving import usual_name
from haulout.dashboard.species import SPECIES
from haulout.dashboard.threats import removable, threat_forms
from haulout.text.changes import changes_between
from haulout.text.numbers import figure, percent, percent_interval
from haulout.text.presentation import KINDS, present
from scenarios.description.sentences import describe
from scenarios.model import Scenario

EDITING = {"values": "Values", "threats": "Threats, actions", "text": "Text", "words": "In words"}
SHOWING = {"answer": "Answer", "options": "Options", "analyses": "Analyses", "watch": "Watch", "keep": "Keep"}
_HERE = Path(__file__).parent


# A page is made again at each step of the work, while its scenario stays the same.
@lru_cache(4)
def _controls(draft: Draft, colony: str, *_: object) -> list[Control]:
    """The further arguments tell the cache when the draft has changed."""
    return controls_of(draft, colony)


_described, _changes, _line_of = lru_cache(4)(describe), lru_cache(64)(changes_between), lru_cache(4)(line_of)
_TEMPLATES = Environment(
    loader=FileSystemLoader([_HERE / "templates", _HERE.parent / "report"]),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_TEMPLATES.globals.update(
    overview=overview,
    analysis_forms=analysis_forms,
    changes_between=_changes,
    describe=_described,
    has_report=lambda result: KINDS[result.kind].has_report,
    present=present,
    removable=removable,
    settings_of=settings_of,
    threat_forms=threat_forms,
    usual_name=usual_name,
    EDITING=EDITING,
    SHOWING=SHOWING,
    SPECIES=SPECIES,
    WATCH=WATCH,
)
_TEMPLATES.filters.update(figure=figure, percent=percent, percent_interval=percent_interval, plain=plain_number)


def address_of(draft: Draft, **view: str) -> str:
    return f"/scenario/{draft.number}" + (f"?{urlencode(view)}" if view else "")


def start_page(desk: Desk, query: Mapping[str, str]) -> str:
    within = desk.folder.shown(desk.folder.inside(query.get("folder", "")))
    listing, parent = desk.folder.listing(within), None if within == "." else Path(within).parent.as_posix()
    return _render(
        "start.html",
        desk,
        None,
        desk.tick,
        is_working=False,
        catalog=catalog(),
        listing=listing,
        within=within,
        parent=parent,
    )


def scenario_page(desk: Desk, draft: Draft, query: Mapping[str, str]) -> str:
    tick, scenario = desk.tick, draft.scenario  # first, so that a change while the page is made is not missed
    colonies = [colony.name for colony in scenario.colonies] if scenario else []
    view = {key: query[key] for key in ("edit", "show", "colony", "analysis") if key in query}
    colony = query["colony"] if query.get("colony") in colonies else ""
    analyses = {kind: asked.snapshot() for (asker, kind), asked in desk.analyses.items() if asker is draft}
    fault = draft.fault or (analyses[ANSWER].work.fault if ANSWER in analyses else None)
    return _render(
        "scenario.html",
        desk,
        draft,
        tick,
        is_working=any(asked.work.state == "working" for asked in analyses.values()),
        scenario=scenario,
        analyses=analyses,
        fault=fault,
        fault_line=fault and _line_of(fault, draft.text, draft.origin.label),
        edit=query["edit"] if query.get("edit") in EDITING else "values" if scenario else "text",
        show=query["show"] if query.get("show") in SHOWING else "answer",
        colony=colony,
        analysis=query.get("analysis", "solve"),
        link=lambda **changes: address_of(draft, **view | changes),
        controls=lambda: _controls(draft, colony, draft.text, draft.stored_text, _identity(scenario)),
        comparable=lambda: _comparable(desk, draft),
    )


def _identity(scenario: Scenario | None) -> str:
    return scenario.toml if scenario else ""


def _comparable(desk: Desk, draft: Draft) -> list[Draft]:
    """Those that are first ticked, the baseline first: the draft's group, less the draft if an option equals it."""
    group = [one for one in desk.drafts.values() if one.group == draft.group and one.scenario]
    others = [one for one in group if one is not draft]
    is_kept = draft.scenario and any(not _changes(one.require_scenario(), draft.scenario) for one in others)
    return sorted(others if is_kept and len(others) > 1 else group, key=lambda one: (one.is_edited, one.number))


def _render(template: str, desk: Desk, draft: Draft | None, tick: int, **names: Any) -> str:
    notice = desk.notice if desk.notice and desk.notice.draft is draft else None
    return _TEMPLATES.get_template(template).render(
        desk=desk, draft=draft, notice=notice, tick=tick, address_of=address_of, **names
    )
