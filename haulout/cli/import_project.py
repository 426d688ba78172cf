"""`haulout import`."""

import json
from pathlib import Path
from typing import Annotated

import typer

from haulout.cli import options, terminal


def command(
    project: Annotated[Path, typer.Argument(metavar="PROJECT", help="A Vortex 10 project (.xml).")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the files here. [default: a folder named as the project]")
    ] = None,
    only: Annotated[
        list[str] | None, typer.Option("--scenario", metavar="NAME", help="Only this scenario; repeatable.")
    ] = None,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Turn a Vortex project into scenario files, one for each scenario."""
    from haulout.vortex.importing import import_vortex

    imported = import_vortex(project, out, scenarios=only, force=force)
    if as_json:
        print(json.dumps(imported.to_dict(), indent=2))
    for name, file in () if as_json else imported.files.items():
        terminal.say(f"Wrote {file} for '{name}'.")
    terminal.tell(imported.caveats)
    for refusal in imported.refused.values():
        terminal.warn(f"Not written. {refusal}")
    if not as_json:
        terminal.say(f'Next: haulout run "{next(iter(imported.files.values()))}"')
