"""What libsbml makes of a document."""

from typing import Any

import libsbml

from pbn_sbml.errors import Notice


def parse(document: bytes) -> Any:
    """The document must have passed `markup.parse`, whose limits protect libsbml."""
    return libsbml.readSBMLFromString(document.decode())


def errors(parsed: Any) -> list[Any]:
    log = (parsed.getError(index) for index in range(parsed.getNumErrors()))
    return [error for error in log if error.getSeverity() >= libsbml.LIBSBML_SEV_ERROR]


def describe(error: Any) -> str:
    detail = error.getMessage().strip().split("\n")[-1].strip()
    short = error.getShortMessage().rstrip(".")
    return f"libsbml error {error.getErrorId()}: {short}" + ("" if detail.startswith("Ref") else f" ({detail})")


def validate(document: bytes) -> list[Notice]:
    """libsbml's reading and consistency errors."""
    parsed = parse(document)
    for category in (libsbml.LIBSBML_CAT_UNITS_CONSISTENCY, libsbml.LIBSBML_CAT_MODELING_PRACTICE):
        parsed.setConsistencyChecks(category, False)  # these give only warnings, slowly
    parsed.checkConsistency()
    return [Notice("libsbml-error", describe(error), f"line {error.getLine()}") for error in errors(parsed)]
