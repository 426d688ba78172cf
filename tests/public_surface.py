"""What Haulout offers today, in the form in which `surface.json` records what releases have offered."""

import inspect

import pandas as pd
import typer

import haulout
from haulout.analyses.ensembles.simulating import Execution
from haulout.cli import app

MEMBERS = {
    "Result": [
        "kind",
        "summary",
        "tables",
        "notes",
        "caveats",
        "warnings",
        "scenario",
        "scenarios",
        "settings",
        "versions",
        "save",
        "to_json",
    ],
    "Scenario": ["name", "description", "source", "numeric_parameters", "toml"],
}


def arguments(function):
    """Positional arguments as `place:name`, and keyword-only ones by name."""
    found = []
    for place, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        if parameter.kind is parameter.VAR_KEYWORD:
            found += list(Execution.__annotations__) if name == "execution" else arguments(haulout.colony)[1:]
        else:
            found.append(name if parameter.kind is parameter.KEYWORD_ONLY else f"{place}:{name}")
    return found


def names():
    functions = {name: getattr(haulout, name) for name in haulout.__all__}
    functions |= {f"plots.{name}": getattr(haulout.plots, name) for name in haulout.plots.__all__}
    functions |= {f"Animal.{name}": member for name, member in vars(haulout.Animal).items() if not name.startswith("_")}
    functions["Result.save"] = haulout.Result.save
    return {name: arguments(member) if inspect.isfunction(member) else [] for name, member in functions.items()}


def flags():
    commands = typer.main.get_command(app).commands
    return {
        name: [flag for option in command.params for flag in option.opts if flag[0] == "-"]
        for name, command in commands.items()
    }


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return key_paths(value[0], prefix) if value else []
    items = value.items() if isinstance(value, dict) else ()
    return [path for key, inner in items for path in (prefix + key, *key_paths(inner, f"{prefix}{key}."))]


def outputs():
    """The JSON keys and table columns of a small run of each analysis."""
    small = {"years": 5, "replicates": 40, "seed": 1}
    counts = pd.DataFrame({"year": range(2000, 2006), "pup": [100, 104, 98, 107, 103, 110]})
    patterns = pd.DataFrame({"pattern": ["growth_rate"], "value": [1.0]})
    results = [
        haulout.run("founding-seal-colony", **small),
        haulout.contrast(["remnant-penguin-colony", "penguin-rescue"], **small),
        haulout.sweep("emperor-penguin", {"male_survival": [0.9]}, risk=True, risk_below=0.5, **small),
        haulout.replay("founding-seal-colony", years=2, seed=1),
        haulout.analyse("sea-lion-bycatch", replicates=2, seed=1),
        haulout.project("sea-lion-granito", **small),
        haulout.compare("california-sea-lion", effort=0.01, seed=1),
        haulout.fit("elephant-seal", counts, estimate=["female_survival"]),
        haulout.rank(["sea-lion-granito", "sea-lion-los-islotes"], patterns=patterns, **small),
        haulout.explain("founding-seal-colony", **small),
        haulout.reproduce("ferrari"),
        haulout.project(["sea-lion-granito", "sea-lion-los-islotes"], **small),
        haulout.solve("emperor-penguin", {"male_survival": (0.5, 1)}, "lambda >= 0.96", matrix=True),
    ]
    return {
        result.kind: key_paths(result.summary)
        + [f"{name}[{column}]" for name, table in result.tables.items() for column in table]
        for result in results
    }


def catalog():
    from scenarios.format.reading import catalog_names

    return {name: list(haulout.load(name).numeric_parameters) for name in catalog_names()}


PARTS = {"names": names, "flags": flags, "outputs": outputs, "catalog": catalog}
