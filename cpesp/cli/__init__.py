"""The command line."""

import gc
import logging
import os
import sys
from contextlib import suppress
from typing import NoReturn

import typer

from cpesp.cli import (
    adjust,
    check,
    compile,
    convert,
    design,
    explain,
    export,
    generate,
    repair,
    report,
    retime,
    simulate,
    solve,
    tradeoff,
    verify,
)
from cpesp.cli.help import SectionedCommand
from cpesp.cli.output import BAD_INPUT, NO_ANSWER
from cpesp.model.errors import InputError

app = typer.Typer(
    help="Improve real timetables, and find, check and convert periodic ones.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    retime.retime,
    solve.solve,
    check.check,
    verify.verify,
    simulate.simulate,
    explain.explain,
    repair.repair,
    adjust.adjust,
    tradeoff.tradeoff,
    design.design,
    design.score,
    convert.convert,
    report.report,
    export.export,
    generate.generate,
    generate.examples,
    compile.compile,
):
    app.command(cls=SectionedCommand)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"cpesp {version('cpesp')}")
        raise typer.Exit


@app.callback()
def _options(
    _: bool = typer.Option(False, "--version", callback=_print_version, help="Show the version."),
) -> None:
    pass


def run(arguments: list[str]) -> int:
    """The exit code. Whatever the user can mend is reported in one line."""
    try:
        return app(arguments or ["--help"], prog_name="cpesp", standalone_mode=False) or 0
    except InputError as error:
        message = str(error)
    except typer.TyperException as error:
        message = " ".join(error.format_message().split())
    except MemoryError:
        print("cpesp: error: out of memory", file=sys.stderr)
        return NO_ANSWER
    print(f"cpesp: error: {message}", file=sys.stderr)
    return BAD_INPUT


def main() -> NoReturn:
    gc.set_threshold(200_000, 50, 100)  # inputs are millions of small objects without cycles
    logging.basicConfig(format="cpesp: warning: %(message)s")
    sys.stdout.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    code = run(sys.argv[1:])
    with suppress(BrokenPipeError):
        sys.stdout.flush()
    os._exit(code)  # freeing a large network object by object would overrun the time limit
