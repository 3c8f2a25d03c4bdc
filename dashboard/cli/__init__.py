"""The `autoten` command. Commands import what they need when they run, so `--help` is instant."""

import signal
import sys
from typing import Annotated

import typer

from autoten_core import __version__
from autoten_core.data.errors import DiskFullError, InputError
from dashboard.cli import commands
from dashboard.cli.project import project
from dashboard.cli.study import study
from dashboard.cli.terminal import tell, waiting
from dashboard.spelling import for_terminal

app = typer.Typer(
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    commands.serve,
    commands.run,
    commands.inspect,
    commands.show,
    commands.export,
    project,
    study,
):
    app.command()(command)


@app.command("compile")
def compile_kernels() -> None:
    """Compile the fits now, once per install, so that the first sweep need not wait."""
    from autoten_core.models.settings import AUTOMATIC_LIMIT
    from autoten_core.runs.compiling import compile_default

    with waiting("Compiling for this processor"):
        compile_default(AUTOMATIC_LIMIT)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"autoten {__version__}")
        raise typer.Exit


@app.callback()
def autoten(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Find the patterns in a log or an array, and how many of them are real.

    Without a command, open the dashboard.
    """


def main() -> None:
    """Exit with 0 when done, 2 for bad input or usage, and 1 otherwise."""
    # Being told to end, or losing the terminal, is as orderly as Ctrl-C; but `nohup` still holds.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name != "SIGHUP" or signal.getsignal(number) != signal.SIG_IGN):
            signal.signal(number, signal.default_int_handler)
    sys.exit(execute(sys.argv[1:]))


def execute(arguments: list[str]) -> int:
    first = arguments[0] if arguments else "-"
    if first.startswith("-") and first not in ("-h", "--help", "--version"):
        arguments = ["serve", *arguments]
    try:
        app(arguments, prog_name="autoten")
    except SystemExit as ending:
        return ending.code if ending.code in (0, 2) else 1
    except InputError as error:
        tell(f"Error: {for_terminal(error)}", "red")
        return 1 if isinstance(error, DiskFullError) else 2
    except OSError as error:
        if error.filename is None:
            raise
        tell(f"Error: Cannot use {error.filename} ({error.strerror}); check the path.", "red")
        return 2
    except MemoryError:
        tell("Error: This machine ran out of memory; use coarser bins or fewer entries.", "red")
        return 1
    return 0
