"""`haulout reproduce`."""

from collections import Counter
from typing import TYPE_CHECKING, Annotated

import typer

from haulout.cli import options, terminal
from haulout.text.numbers import MISSING

if TYPE_CHECKING:
    from haulout.results.result import Result


def command(
    paper: Annotated[
        str | None,
        typer.Argument(metavar="[PAPER]", help="jenouvrier, gerber, chirakkal, haridas or ferrari. [default: all]"),
    ] = None,
    *,
    output: options.Output,
) -> None:
    """Published figures beside ours; --out also redraws the papers' charts."""

    def work() -> "Result":
        from haulout.analyses.checks.reproduce import reproduce

        return reproduce(paper)

    if not options.deliver(work, _show, output).summary["agrees"]:
        raise typer.Exit(1)


def _show(result: "Result") -> None:
    from validation.published import PAPERS

    for paper in result.settings["papers"]:
        rows = [row for row in result.summary["rows"] if row["paper"] == paper]
        caveats = {note: str(n) for n, note in enumerate(dict.fromkeys(row["note"] for row in rows if row["note"]), 1)}
        cells = [
            [
                row["quantity"],
                _figure(row["published"]),
                _figure(row["ours"]),
                row["status"],
                caveats.get(row["note"], ""),
            ]
            for row in rows
        ]
        terminal.say(PAPERS[paper].TITLE, bold=True)
        terminal.table(["", "Published", "Ours", "Status", "Note"], cells, left=(0, 3))
        for note, number in caveats.items():
            terminal.say(f"{number}. {note}")
        terminal.say()
    counts = Counter(row["status"] for row in result.summary["rows"])
    terminal.say("; ".join(f"{status}: {count}" for status, count in counts.most_common()).capitalize() + ".")


def _figure(value: float | None) -> str:
    return MISSING if value is None else f"{round(value, 6):z.6g}"
