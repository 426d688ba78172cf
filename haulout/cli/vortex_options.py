"""The option `--scenario`, which picks among a Vortex project's scenarios."""

import inspect
from typing import Annotated, Any

import typer

_HELP = "The scenario of a Vortex project (.xml); repeatable where several are compared. [default: its first]"
OPTION = inspect.Parameter(
    "vortex_scenario",
    inspect.Parameter.KEYWORD_ONLY,
    default=None,
    annotation=Annotated[list[str] | None, typer.Option("--scenario", metavar="NAME", help=_HELP)],
)


def takes_scenarios(parameter: inspect.Parameter) -> bool:
    described = getattr(parameter.annotation, "__metadata__", ())
    return any(str(getattr(part, "metavar", "")).startswith("SCENARIO") for part in described)


def with_scenarios_chosen(given: Any, chosen: list[str]) -> Any:
    """The source or sources, with each project as `project.xml#NAME`."""
    from scenarios.errors import HauloutError
    from scenarios.vortex.sources import chosen_scenario, project_file

    def is_project(source: str) -> bool:
        return bool(project_file(source)) and chosen_scenario(source) is None

    listed = [given] if isinstance(given, str) else list(given or ())
    if not any(map(is_project, listed)):
        raise HauloutError("--scenario picks a scenario of a Vortex project (.xml), and none is given")
    if isinstance(given, str) and len(chosen) > 1:
        raise HauloutError("this command takes one --scenario")
    sources: list[str] = []
    for source in listed:
        sources += [f"{source}#{name}" for name in chosen] if is_project(source) else [source]
    return sources[0] if isinstance(given, str) else sources
