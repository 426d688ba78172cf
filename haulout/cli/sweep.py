"""`haulout sweep`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

from haulout.cli import options
from haulout.cli.long_work import deliver_simulation

if TYPE_CHECKING:
    from haulout.results.result import Result

_USUAL_POINTS = 11
_VARY = (
    "A parameter, colony.parameter, size or founder_male_share, as NAME=FROM:TO:POINTS or NAME=A,B,C; once or twice."
)


def command(
    context: typer.Context,
    scenario: options.ScenarioName,
    vary: Annotated[list[str] | None, typer.Option("--vary", metavar="NAME=VALUES", help=_VARY)] = None,
    risk: Annotated[bool, typer.Option("--risk", help="Also simulate extinction risk at each point.")] = False,
    risk_below: Annotated[float | None, typer.Option(help="Find the smallest size with at most this risk.")] = None,
    risk_name: Annotated[
        str | None, typer.Option(metavar="NAME", help="The [[risk]] that --risk-below bounds. [default: extinction]")
    ] = None,
    largest: Annotated[int, typer.Option(help="The largest size that --risk-below tries.")] = 20_000,
    *,
    ensemble: options.Ensemble,
    output: options.LongWork,
) -> None:
    """Map growth, OSR and risk over a grid; find the smallest viable size."""

    def work(**execution: Any) -> "Result":
        from haulout.analyses.sweeps.sweep import sweep

        axes = {name: _values(name, text) for name, text in options.assignments(vary, "--vary").items()}
        search: dict[str, Any] = {"risk_below": risk_below, "risk_name": risk_name, "largest": largest}
        return sweep(scenario, axes, risk=risk, **(search | ensemble.keywords), **execution)

    deliver_simulation(context, work, output)


def _values(name: str, text: str) -> list[float]:
    from scenarios import limits
    from scenarios.errors import HauloutError

    try:
        if ":" not in text:
            return [float(part) for part in text.split(",")]
        first, last, *rest = text.split(":")
        count = int(":".join(rest)) if rest else _USUAL_POINTS
        start, span = float(first), float(last) - float(first)
    except ValueError:
        raise HauloutError(
            f"--vary {name}: cannot read {text!r}. Write FROM:TO:POINTS, as in 0.8:0.95:7, "
            "or a list, as in 0.8,0.9. Decimals take a point."
        ) from None
    limits.require_within(f"--vary {name}: the number of points", count, 2, limits.SWEEP_POINTS)
    return [float(f"{start + span * step / (count - 1):.12g}") for step in range(count)]
