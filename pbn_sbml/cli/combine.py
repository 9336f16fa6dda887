import os
import re
from typing import Any

import click

import pbn_sbml
from pbn_sbml.cli import shared
from pbn_sbml.errors import InputError


@click.command("combine")
@click.argument("models", nargs=-1, required=True, metavar="MODEL[:P]...")
@click.option("--mutation", multiple=True, metavar="A=0:P,..", help="Add a constant level as a variant.")
@click.option("--output", "-o", required=True, metavar="OUT", help="Write the PBN; the suffix picks the format.")
@shared.output_format
@shared.for_program
@shared.variants
@shared.reads_models
def command(
    models: tuple[str, ...], mutation: tuple[str, ...], output: str, to: str | None, variants: Any, for_program: Any
) -> None:
    """Build a PBN from models and mutations.

    Models without a probability share equally what the others leave.
    """
    shared.check_outputs([output], [path for path, _ in map(_split, models)])
    weighted = [(shared.read(path), chance) for path, chance in map(_split, models)]
    mutations = [_mutation(text) for several in mutation for text in re.findall(r"(.+?:[^,]*|.+)(?:,|$)", several)]
    pbn_sbml.write(pbn_sbml.combine(weighted, mutations), output, format=to, variants=variants, for_program=for_program)


def _split(text: str) -> tuple[str, str | None]:
    match = re.fullmatch(r"(.+):([-+.0-9][-+.,/0-9eE]*)", text)
    return (text, None) if match is None or os.path.exists(text) else (match[1], match[2])


def _mutation(text: str) -> tuple[str, int, str]:
    match = re.fullmatch(r"(.+)=\s*([0-9]{1,3})\s*:(.+)", text)
    if match is None:
        raise InputError(f"{text!r} is not a mutation", "Write it as p27=0:0.01.", place="--mutation")
    return match[1], int(match[2]), match[3]
