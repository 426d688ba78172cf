"""The `haulout` command. Commands load the analyses only when they run, so that --help is quick."""

import sys
from collections.abc import Callable
from typing import Annotated

import typer

from haulout.cli import ensembles, field_data, matrix, scenario_files, watching
from haulout.cli.options import with_groups
from haulout.cli.terminal import spell_out_missing_letters, warn
from haulout.installation import refuse_shadowed_packages
from haulout.tuning import tune_process
from haulout.version import __version__

_COMMANDS: list[Callable[..., None]] = [  # in the order of --help
    *(ensembles.run, matrix.matrix, matrix.project, ensembles.compare, ensembles.explain, ensembles.sweep),
    ensembles.solve,
    *(field_data.fit, field_data.rank, watching.replay, watching.animate, watching.dashboard, matrix.reproduce),
    *(scenario_files.list_catalog, scenario_files.show, scenario_files.new, scenario_files.import_project),
]
_NAMES = {"list_catalog": "list", "import_project": "import"}  # these are words of Python
_BAD_INPUT, _INTERRUPTED = 2, 130

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
for _command in _COMMANDS:
    app.command(_NAMES.get(_command.__name__))(with_groups(_command))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"haulout {__version__}")
        raise typer.Exit


@app.callback()
def _haulout(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Two-sex, individual-based population simulation, checked against a matrix model.

    Try: haulout run emperor-penguin --size 20 --years 30
    """


def main() -> None:
    tune_process()
    try:
        refuse_shadowed_packages()
    except ImportError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(_BAD_INPUT)
    from haulout.cli.streams import forgiving_streams
    from scenarios.errors import HauloutError

    spell_out_missing_letters()
    with forgiving_streams() as require_printed:
        try:
            try:
                app(prog_name="haulout")
            except SystemExit:  # Typer's way to end, also after a success
                require_printed()
                raise
        except HauloutError as error:
            warn(f"Error: {error}")
            sys.exit(_BAD_INPUT)
        except KeyboardInterrupt:
            sys.exit(_INTERRUPTED)
