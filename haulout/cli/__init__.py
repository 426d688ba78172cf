"""The `haulout` command. Commands load the analyses only when they run, so that --help is quick."""

import atexit
import ctypes
import gc
import os
import platform
import sys
from collections.abc import Callable
from typing import Annotated

import typer

from haulout.cli import ensembles, field_data, matrix, scenario_files, watching
from haulout.cli.options import with_groups
from haulout.cli.terminal import spell_out_missing_letters, warn
from haulout.installation import refuse_shadowed_packages
from haulout.version import __version__

_COMMANDS: list[Callable[..., None]] = [  # in the order of --help
    *(ensembles.run, matrix.matrix, matrix.project, ensembles.compare, ensembles.explain, ensembles.sweep),
    ensembles.solve,
    *(field_data.fit, field_data.rank, watching.replay, watching.animate, watching.dashboard, matrix.reproduce),
    *(scenario_files.list_catalog, scenario_files.show, scenario_files.new, scenario_files.import_project),
]
_NAMES = {"list_catalog": "list", "import_project": "import"}  # these are words of Python
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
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
    # Sweeping the libraries' objects for garbage, as they load and at exit, takes a fifth of a short command.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    # Idle BLAS threads would otherwise spin, and take a core from the simulation's first tenth of a second.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "4")
    # glibc would hand each year's arrays back to the system, and fetching them again takes as long as the arithmetic.
    if sys.platform == "linux" and platform.libc_ver()[0] == "glibc":
        for threshold in (_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD):
            ctypes.CDLL(None).mallopt(threshold, 2**25)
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
