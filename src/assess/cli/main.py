"""The `assess` command."""

import atexit
import gc
import os
import sys
from typing import Annotated

import typer

from assess.cli import assessment, configs, many_stocks, studies
from assess.cli.stopping import stopping_on_request
from assess.cli.terminal import printable, spell_out_missing_signs
from assess.errors import as_assess_error
from assess.version import __version__

app = typer.Typer(
    no_args_is_help=True, pretty_exceptions_enable=False, context_settings={"help_option_names": ["-h", "--help"]}
)
for group in (configs, assessment, studies, many_stocks):
    app.add_typer(group.app)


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
    spell_out_missing_signs()
    # Importing makes many objects and little garbage, so looking for it less often saves a tenth of a fit's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        with stopping_on_request():
            app(prog_name="assess")
    except Exception as error:
        if os.environ.get("ASSESS_DEBUG"):
            raise
        failure = as_assess_error(error)
        print(printable(f"Error: {failure}"), file=sys.stderr)
        sys.exit(failure.exit_status)
