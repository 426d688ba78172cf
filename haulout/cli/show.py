"""`haulout show`."""

import json
from typing import Annotated

import typer

from haulout.cli import options, terminal
from haulout.cli.encoding import print_file


def command(
    scenario: options.ScenarioName,
    set_: options.Set = None,
    as_toml: Annotated[bool, typer.Option("--toml", help="Print one self-contained scenario file instead.")] = False,
    as_json: options.Json = False,
    in_full: Annotated[bool, typer.Option("--all", help="Tell every colony, however many there are.")] = False,
) -> None:
    """Check a scenario and tell its year, phase by phase, in words."""
    from scenarios.caveats import caveat_keys
    from scenarios.description.parameters import parameter_rows
    from scenarios.description.sentences import describe
    from scenarios.loading import load

    loaded = load(scenario, set=options.assignments(set_))
    if as_json:
        parameters = [row._asdict() for row in parameter_rows(loaded, in_full=True)]
        sections = [{"title": title, "lines": lines} for title, lines in describe(loaded, in_full=True)]
        whole = {"scenario": loaded.name, "source": loaded.source, "parameters": parameters, "sections": sections}
        print(json.dumps(whole | {"toml": loaded.toml} | caveat_keys(loaded.caveats), indent=2))
    elif as_toml:
        print_file(loaded.toml)
    else:
        terminal.say(loaded.name, bold=True)
        terminal.say("".join(f"{line}\n" for line in (loaded.description, loaded.source) if line))
        for title, lines in describe(loaded, in_full=in_full):
            terminal.say(title, bold=True)
            terminal.say("".join(f"  {line}\n" for line in lines))
        rows = [
            (row.name, row.shown, row.variation, row.source + (f": {row.formula}" if row.formula else ""))
            for row in parameter_rows(loaded, in_full=in_full)
        ]
        if rows:
            terminal.table(["Parameter", "Value", "Variation", "Source"], rows, left=(0, 2, 3))
    terminal.tell(loaded.caveats)
