"""What a presenter gives, and where each kind of result names its presenter and its figures."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pkgutil import resolve_name
from typing import Any, NamedTuple

from haulout.results.data import ResultData
from haulout.text.numbers import MISSING, counted

Summary = Mapping[str, Any]
Differences = tuple[str, Sequence[str]]  # a heading, and its sentences
_LONGEST_IN_A_TITLE = 70  # characters
_MOST_DIFFERENCES, _FEWEST_EACH = 12, 2  # beside the answer


class Table(NamedTuple):
    title: str  # empty where the first header says enough
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    legend: str = ""  # how to read it
    text_columns: Sequence[int] = (0,)  # the others hold numbers

    @classmethod
    def of_columns(cls, title: str, columns: Mapping[str, Sequence[str]], legend: str = "") -> "Table":
        """Without the columns that hold nothing."""
        kept = {header: cells for header, cells in columns.items() if set(cells) != {MISSING}}
        return cls(title, list(kept), list(zip(*kept.values(), strict=True)), legend)


class Presentation(NamedTuple):
    """Whatever shows the headline must show the result's warnings directly under it."""

    title: str
    headline: str  # the answer in one sentence
    context: Sequence[str] = ()  # sentences that belong with the headline
    tables: Sequence[Table] = ()
    effort: str = ""  # the seed, and how much was simulated
    findings: Sequence[str] = ()  # the gist of the tables, for a page that shows them further down
    appendix: Callable[[], Iterable[Table]] = tuple  # further tables where there is room; they may need pandas
    question: str = ""  # what was asked
    differences: Sequence[Differences] = ()  # from the scenario as it was written, and between scenarios

    @property
    def brief_differences(self) -> list[Differences]:
        """As many as leave room for the answer; the rest are counted."""
        most = max(_MOST_DIFFERENCES // max(len(self.differences), 1), _FEWEST_EACH)
        return [
            (heading, lines if len(lines) <= most + 1 else [*lines[:most], f"… and {len(lines) - most:,} more."])
            for heading, lines in self.differences
        ]


class Kind(NamedTuple):
    """Functions of a result, named as `module:function` so that each is imported only when it is wanted."""

    presenter: str  # in haulout.text; gives a Presentation
    figures: str | None  # in haulout.plots; yields each figure to save, with its name
    has_report: bool = False


KINDS = {
    "run": Kind("run_summary:present_run", "saved:run_figures", has_report=True),
    "contrast": Kind("variants_summary:present_contrast", "saved:contrast_figures", has_report=True),
    "explain": Kind("explain_summary:present_explanation", "saved:explain_figures", has_report=True),
    "sweep": Kind("sweep_summary:present_sweep", "saved:sweep_figures", has_report=True),
    "replay": Kind("run_summary:present_replay", "saved:replay_figures"),
    "animate": Kind("run_summary:present_animation", None),
    "matrix": Kind("matrix_summary:present_matrix", "matrix_figures:figures"),
    "ltre": Kind("matrix_summary:present_ltre", "matrix_figures:ltre_figures"),
    "projection": Kind("matrix_summary:present_projection", "projection_figures:figures"),
    "projections": Kind("variants_summary:present_projections", "projection_figures:contrast_figures"),
    "solve": Kind("solve_summary:present_solution", "saved:solve_figures", has_report=True),
    "compare": Kind("compare_summary:present_comparison", "saved:compare_figures", has_report=True),
    "reproduce": Kind("compare_summary:present_reproduction", "reproduce_figures:figures"),
    "fit": Kind("fit_summary:present_fit", "fit_figures:figures", has_report=True),
    "rank": Kind("fit_summary:present_ranking", "fit_figures:rank_figures"),
}


def present(result: ResultData) -> Presentation:
    presentation: Presentation = resolve_name(f"haulout.text.{KINDS[result.kind].presenter}")(result)
    if not (changes := result.changes):
        return presentation
    is_brief = len(changes) == 1 and len(changes[0]) <= _LONGEST_IN_A_TITLE
    told = (
        changes[0].removesuffix(".").replace("The ", "the ", 1)
        if is_brief
        else f"with {counted(len(changes), 'change')}"
    )
    return presentation._replace(
        title=f"{presentation.title} ({told.replace(' is changed', ' changed')})",
        differences=[("Changed from the scenario as written", changes), *presentation.differences],
    )
