"""The `energyagg` command: the table of its subcommands, and how their failures reach the user."""

import gc
import io
import os
import sys
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from energyagg.errors import EnergyaggError, InfeasibleError, InputError

from .audit import audit
from .check import check
from .compare import compare
from .exits import ExitStatus
from .generate_scenarios import generate_scenarios
from .import_pypsa import import_pypsa
from .init import init
from .pareto import pareto
from .refine import refine
from .report import report
from .schema import schema
from .solve import solve
from .sweep import sweep
from .validate import validate


class Commands(TyperGroup):
    """Turns the errors that a user can cause into a message and an exit status, with no traceback."""

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            message, status = str(error), ExitStatus.BAD_INPUT
        except InfeasibleError as error:
            message, status = str(error), ExitStatus.INFEASIBLE
        except EnergyaggError as error:
            message, status = str(error), ExitStatus.FAILED
        except BrokenPipeError:
            raise  # Typer ends quietly when the reader of a pipe has left.
        except OSError as error:
            message, status = str(error), ExitStatus.FAILED
        except MemoryError:
            message, status = "out of memory", ExitStatus.FAILED
        except KeyboardInterrupt:
            message, status = "interrupted", ExitStatus.STOPPED
        print(f"error: {message}", file=sys.stderr)
        raise typer.Exit(status)


app = typer.Typer(
    cls=Commands,
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"energyagg {version('energyagg')}")
        raise typer.Exit


@app.callback()
def options(
    version: Annotated[
        bool, typer.Option("--version", callback=show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Least-cost energy system design with a proven gap to the full-resolution optimum."""


# One line per command, in the order that --help lists them.
app.command()(init)
app.command()(solve)
app.command()(refine)
app.command()(validate)
app.command()(report)
app.command()(sweep)
app.command()(pareto)
app.command()(audit)
app.command()(compare)
app.command()(generate_scenarios)
app.command()(import_pypsa)
app.command()(check)
app.command()(schema)


def main() -> None:
    # Imports create many objects that live to the end; collecting among them, or at exit, is wasted time.
    gc.set_threshold(200_000)
    # The solver threads need the cores, and idle BLAS threads would spin on them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the output's encoding lacks must not cost the user the result.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="energyagg")
    finally:
        gc.freeze()
