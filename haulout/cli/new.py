"""`haulout new`."""

from pathlib import Path
from typing import Annotated

import typer

from haulout.cli import matrix_options, options, terminal


def command(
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
) -> None:
    """Write a commented scenario file to start from."""
    from haulout.results.folder import write_file
    from scenarios.errors import HauloutError
    from scenarios.format.starters import extending, starter
    from scenarios.tables.matrices import is_matrix

    path = file if file.suffix or not file.name else file.with_suffix(".toml")
    if parent and is_matrix(parent):
        from haulout.analyses.long_run.from_matrix import usual_name
        from matrix.long_run.equilibrium import find_equilibrium
        from scenarios.from_matrices.translation import translate
        from scenarios.from_matrices.vital_rates import read_vital_rates
        from scenarios.loading import from_document
        from scenarios.tables import is_table_file

        if is_table_file(path):  # as in --from matU.csv matF.csv, where the second would be overwritten
            raise HauloutError(f"{path} is the file to write, but is named as a table. Put --from before each matrix.")
        rates = read_vital_rates(parent, fertility=fertility or None, decimal=decimal, sheet=sheet)
        translation = translate(rates, usual_name(rates), size=size, counts=matrix_options.counts(count))
        scenario = from_document(translation.document, rates.label)
        growth_rate = find_equilibrium(scenario).growth_rate
        write_file(path, translation.toml, force=force)
        terminal.tell(scenario.caveats)
        start = "" if scenario.start.total else " --size 100"
        terminal.say(f"Wrote {path}, with λ = {growth_rate:.6f}. For its risk: haulout run {path}{start}")
        return
    for_matrices = {"fertility": fertility, "size": size, "count": count, "decimal": decimal, "sheet": sheet}
    for name in (name for name, given in for_matrices.items() if given not in (None, [], ())):
        raise HauloutError(f"--{name} goes with --from and the file of a plain matrix")
    if parent and len(parent) > 1:
        raise HauloutError("--from takes one scenario, or the files of plain matrices")
    write_file(path, extending(parent[0], path.parent) if parent else starter(), force=force)
    terminal.say(f"Wrote {path}. Edit it, then: haulout show {path}")
