"""The commands that list, describe and write scenarios."""

import json
from pathlib import Path
from typing import Annotated

import typer

import haulout
from haulout.cli import matrix_options, options, terminal
from haulout.cli.terminal import print_file
from haulout.text.command_lines import command_line


def list_catalog(as_json: options.Json = False) -> None:
    """List the catalog of scenarios."""
    from scenarios.format.reading import catalog_names, locate, read_document

    documents = {name: read_document(*locate(name)) for name in catalog_names()}
    rows = [
        {"scenario": name, **{key: document.get(key, "") for key in ("name", "description", "source")}}
        for name, document in documents.items()
    ]
    if as_json:
        print(json.dumps({"scenarios": rows}, indent=2))
    else:
        terminal.table(["Scenario", "What it is"], [(row["scenario"], row["description"]) for row in rows], left=(0, 1))


def show(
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

    loaded = haulout.load(scenario, set=options.assignments(set_))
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
        listed = parameter_rows(loaded, in_full=in_full)
        rows = [
            (row.name, row.shown, row.variation, row.source + (f": {row.formula}" if row.formula else ""))
            for row in listed
        ]
        if rows:
            terminal.table(["Parameter", "Value", "Variation", "Source"], rows, left=(0, 2, 3))
        if meanings := "".join(f"\n  {row.name}: {row.meaning}" for row in listed if row.meaning):
            terminal.say(f"\nMeanings{meanings}")
    terminal.tell(loaded.caveats)


def new(
    file: Annotated[Path, typer.Argument(help="The file to write.")] = Path("my-population.toml"),
    parent: Annotated[
        list[str] | None,
        typer.Option(
            "--from",
            metavar="SCENARIO",
            help="Extend this scenario, or write out this plain matrix; repeat it for matU and matF, or years.",
        ),
    ] = None,
    fertility: matrix_options.Fertility = None,
    size: options.Size = None,
    count: matrix_options.Count = None,
    decimal: options.Decimal = None,
    sheet: options.Sheet = None,
    force: options.Force = False,
    parts: matrix_options.Parts = None,
) -> None:
    """Write a commented scenario file to start from."""
    from haulout.results.folder import write_file
    from scenarios.format.starters import extending, starter
    from scenarios.paths import user_path
    from scenarios.tables.matrices import is_matrix

    file = user_path(file)
    path = file if file.suffix or not file.name else file.with_suffix(".toml")
    if parent and is_matrix(parent):
        from haulout.analyses.long_run.from_matrix import usual_name
        from matrix.long_run.equilibrium import find_equilibrium
        from scenarios.from_matrices.translation import translate
        from scenarios.from_matrices.vital_rates import read_vital_rates
        from scenarios.loading import from_document
        from scenarios.tables import is_table_file

        if is_table_file(path):  # as in --from matU.csv matF.csv, where the second would be overwritten
            raise haulout.HauloutError(
                f"{path} is the file to write, but is named as a table. Put --from before each matrix."
            )
        rates = read_vital_rates(parent, fertility=fertility or None, parts=parts, decimal=decimal, sheet=sheet)
        translation = translate(rates, usual_name(rates), size=size, counts=matrix_options.counts(count))
        scenario = from_document(translation.document, rates.label)
        growth_rate = find_equilibrium(scenario).growth_rate
        write_file(path, translation.toml, force=force)
        terminal.tell(scenario.caveats)
        start = "" if scenario.start.total else " --size 100"
        terminal.say(f"Wrote {path}, with λ = {growth_rate:.6f}. For its risk: haulout run {command_line(path)}{start}")
        return
    for_matrices = {"fertility": fertility, "size": size, "count": count, "decimal": decimal, "sheet": sheet}
    for_matrices["parts" if parts else "yearly"] = parts
    if misplaced := [name for name, given in for_matrices.items() if given not in (None, [], ())]:
        raise haulout.HauloutError(f"--{misplaced[0]} goes with --from and the file of a plain matrix")
    if parent and len(parent) > 1:
        raise haulout.HauloutError("--from takes one scenario, or the files of plain matrices")
    write_file(path, extending(parent[0], path.parent) if parent else starter(), force=force)
    terminal.say(f"Wrote {path}. Edit it, then: haulout show {command_line(path)}")


def import_project(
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
    imported = haulout.import_vortex(project, out, scenarios=only, force=force)
    if as_json:
        print(json.dumps(imported.to_dict(), indent=2))
    else:
        for name, file in imported.files.items():
            terminal.say(f"Wrote {file} for '{name}'.")
    terminal.tell(imported.caveats)
    for refusal in imported.refused.values():
        terminal.warn(f"Not written. {refusal}")
    if not as_json:
        terminal.say(f'Next: haulout run "{next(iter(imported.files.values()))}"')
