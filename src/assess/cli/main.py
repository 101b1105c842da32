"""The `assess` command."""

import io
import os
import signal
import sys
from typing import Annotated

import typer

from assess import __version__
from assess.cli import assessment, others, starting
from assess.cli.common import printable
from assess.errors import as_assess_error

app = typer.Typer(
    no_args_is_help=True, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)
COMMANDS = {
    "One assessment": (
        starting.init,
        assessment.check,
        assessment.fit,
        assessment.project,
        assessment.report,
        assessment.stan,
    ),
    "Testing an assessment": (others.compare, others.retro, others.simulate),
    "Many stocks and side analyses": (others.batch, others.status, others.survey, others.meta),
    "Editors": (starting.schema,),
}
for panel, commands in COMMANDS.items():
    for command in commands:
        app.command(rich_help_panel=panel)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"assess {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Bayesian state-space stock assessment. Exit status: 0 done, 2 bad input, 3 not converged, 1 anything else."""


def main() -> None:
    # Chains and jobs take the cores, so linear algebra gets one thread. This must precede NumPy's import.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"
    # A scheduler's SIGTERM cleans up as Ctrl-C does.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        app(prog_name="assess")
    except Exception as error:
        if os.environ.get("ASSESS_DEBUG"):
            raise
        failure = as_assess_error(error)
        print(printable(f"Error: {failure}"), file=sys.stderr)
        sys.exit(failure.exit_status)
