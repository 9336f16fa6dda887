"""The command line. Each command imports what it needs when it runs, so that `--help` answers at once."""

import io
import os
import sys
import warnings
from contextlib import suppress
from functools import cache
from typing import Any

import click

from pbn_sbml.cli.commands import SUMMARIES, CommandTable
from pbn_sbml.errors import InputError, ModelWarning, NoDesignError
from pbn_sbml.formats.catalogue import FORMATS
from pbn_sbml.version import VERSION


def _discard_output() -> None:
    """Python would try to write what is left once more as it exits, and complain."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


class _Commands(click.Group):
    """Turns errors into one message and an exit code, and warnings into lines on standard error."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        """From the summaries, so that no command is loaded."""
        stand_ins = [click.Command(name, help=summary) for name, summary in SUMMARIES.items()]
        click.Group.format_commands(_Commands(commands=stand_ins), ctx, formatter)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(getattr(sys.stdout, "buffer", None), io.RawIOBase):  # unbuffered, it would lose part of a write
            sys.stdout = io.TextIOWrapper(open(sys.stdout.fileno(), "wb", closefd=False), sys.stdout.encoding)  # noqa: SIM115
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(errors="backslashreplace")

        @cache
        def show_once(message: str) -> None:
            click.echo(f"warning: {message}", file=sys.stderr)  # so named, it goes above a progress line

        with warnings.catch_warnings():
            warnings.simplefilter("always", ModelWarning)
            warnings.showwarning = lambda message, *_, **__: show_once(str(message))
            try:
                return super().invoke(ctx)
            except InputError as error:
                click.echo(f"error: {error}", err=True)
                ctx.exit(2)
            except NoDesignError as error:
                click.echo(str(error), err=True)
                ctx.exit(1)
            except BrokenPipeError:  # the reader has seen enough
                _discard_output()
                ctx.exit(141)
            except OSError as error:
                _discard_output()
                with suppress(OSError):
                    place = error.filename or "standard output"
                    click.echo(
                        f"error: {place}: cannot be written ({error.strerror}). Make room, or choose another place.",
                        err=True,
                    )
                ctx.exit(2)
            except MemoryError:
                click.echo("error: the machine ran out of memory.", err=True)
                ctx.exit(2)
            except KeyboardInterrupt:
                click.echo("interrupted", err=True)
                ctx.exit(130)


@click.group(
    cls=_Commands,
    commands=CommandTable(),
    context_settings={"help_option_names": ["-h", "--help"], "show_default": True},
)
@click.version_option(VERSION, prog_name="pbn-sbml")
def main() -> None:
    """Design and prove pinning controllers for logical models and probabilistic Boolean networks.

    A MODEL is one of: {formats}. It may also be an http(s) link, biomodels:ID, bbm:ID, cellcollective:ID or
    pyboolnet:NAME. As a model or an output, - is a pipe.

    Exit codes: 0 done, 1 a clean "no", 2 bad input or usage.
    """


main.help = (main.help or "").format(
    formats=", ".join(dict.fromkeys(entry.title for entry in FORMATS.values() if entry.reader))
)
