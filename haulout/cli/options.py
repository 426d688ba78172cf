"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import haulout
from haulout.cli import terminal

_VORTEX_HELP = "The scenario of a Vortex project (.xml); repeatable where several are compared. [default: its first]"
_VORTEX_SCENARIO = inspect.Parameter(
    "vortex_scenario",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[list[str] | None, typer.Option("--scenario", metavar="NAME", help=_VORTEX_HELP)],
)
if TYPE_CHECKING:
    from haulout.results.result import Result


class FigureFormat(StrEnum):
    png = "png"
    svg = "svg"
    pdf = "pdf"


ScenarioName = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A catalog name (see 'haulout list'), a file, or a Vortex project.")
]
ScenarioOrRun = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A catalog name, a file, or a saved run's folder.")
]
Replicate = Annotated[
    str, typer.Option("--replicate", metavar="N|extinct", help="A number from 1, or a typical one that died out.")
]
Set = Annotated[list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Override a parameter; repeatable.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of tables.")]
Force = Annotated[bool, typer.Option("--force", help="Replace earlier output.")]
Seed = Annotated[int | None, typer.Option("--seed", help="Chosen and printed if not given.")]
Size = Annotated[int | None, typer.Option("--size", help="Start with this many animals in the stable structure.")]
Decimal = Annotated[
    str | None, typer.Option("--decimal", metavar="point|comma", help="The decimal mark, where a table is ambiguous.")
]
Sheet = Annotated[str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook that has several.")]


@dataclass
class OneRun:
    """What decides a single replicate."""

    set_: Set = None
    size: Size = None
    years: Annotated[int | None, typer.Option(help="Years to simulate. [default: the scenario's, or 100]")] = None
    seed: Seed = None

    @property
    def keywords(self) -> dict[str, Any]:
        """As the Python functions take them."""
        return {name: value for name, value in vars(self).items() if name != "set_"} | {"set": assignments(self.set_)}


@dataclass
class Ensemble(OneRun):
    replicates: Annotated[int | None, typer.Option(help="[default: the scenario's, or 1000]")] = None


@dataclass
class Output:
    as_json: Json = False
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write tables, figures and a record here.")] = None
    force: Force = False
    figures: Annotated[FigureFormat, typer.Option(help="The file type of figures under --out.")] = FigureFormat.png


@dataclass
class LongWork(Output):
    """Where a simulation is done and how it is shown. None of this changes what it gives."""

    workers: Annotated[int | None, typer.Option(help="Cores to use. [default: all]")] = None
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster.")] = None
    resume: Annotated[bool, typer.Option("--resume", help="Continue the interrupted work in the --out folder.")] = False


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """The command as Typer needs it: each argument that is one of the groups above becomes the group's options.

    One that takes a SCENARIO gains `--scenario`.
    """
    declared = inspect.signature(command).parameters
    groups: dict[str, Any] = {name: p.annotation for name, p in declared.items() if is_dataclass(p.annotation)}
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}
    flat = [parameter for name, parameter in declared.items() if name not in groups]
    flat += [parameter for parameters in members.values() for parameter in parameters.values()]
    source = next((name for name, parameter in declared.items() if _takes_scenarios(parameter)), None)
    flat += [_VORTEX_SCENARIO] if source else []

    @functools.wraps(command)
    def call(**given: Any) -> None:
        if source and (chosen := given.pop(_VORTEX_SCENARIO.name, None)):
            given[source] = _with_scenarios_chosen(given[source], chosen)
        grouped = {name: group(**{key: given.pop(key) for key in members[name]}) for name, group in groups.items()}
        command(**given, **grouped)

    call.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    call.__annotations__ = {parameter.name: parameter.annotation for parameter in flat}
    return call


def assignments(given: list[str] | None, option: str = "--set") -> dict[str, str]:
    """Repeated NAME=VALUE options as a dictionary."""
    found: dict[str, str] = {}
    for text in given or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise haulout.HauloutError(f"{option} takes NAME=VALUE, not {text!r}")
        if name in found:
            raise haulout.HauloutError(f"{option} gives '{name}' twice")
        found[name] = value
    return found


def deliver(work: Callable[[], "Result"], output: Output) -> "Result":
    """The course of every analysis: check the folder, do the work, save it, print it."""
    from haulout.results.folder import OutputFolder

    figures = FigureFormat(output.figures)
    if output.out is not None:
        OutputFolder(output.out, force=output.force).require_closed_files()
    elif figures != FigureFormat.png:
        terminal.warn("Note: figures are written only with --out.")
    result = work()
    try:
        saved = output.out and result.save(output.out, force=output.force, figure_format=figures.value)
    finally:  # an answer that cannot be saved is still shown
        if output.as_json:
            print(result.to_json())
            terminal.tell(result.caveats)
        else:
            terminal.show(result)
    if saved:
        terminal.warn(f"Saved in {saved}")
    return result


def _takes_scenarios(parameter: inspect.Parameter) -> bool:
    described = getattr(parameter.annotation, "__metadata__", ())
    return any(str(getattr(part, "metavar", "")).startswith("SCENARIO") for part in described)


def _with_scenarios_chosen(given: Any, chosen: list[str]) -> Any:
    """The source or sources, with each project as `project.xml#NAME`."""
    from scenarios.vortex.sources import chosen_scenario, project_file

    def is_project(source: str) -> bool:
        return bool(project_file(source)) and chosen_scenario(source) is None

    listed = [given] if isinstance(given, str) else list(given or ())
    if not any(map(is_project, listed)):
        raise haulout.HauloutError("--scenario picks a scenario of a Vortex project (.xml), and none is given")
    if isinstance(given, str) and len(chosen) > 1:
        raise haulout.HauloutError("this command takes one --scenario")
    sources: list[str] = []
    for source in listed:
        sources += [f"{source}#{name}" for name in chosen] if is_project(source) else [source]
    return sources[0] if isinstance(given, str) else sources
