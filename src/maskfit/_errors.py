"""The exceptions and the warning that maskfit raises."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from maskfit._results.certificate import Certificate


class MaskfitError(Exception):
    """The base of every error that maskfit raises on purpose."""


class SpecError(MaskfitError, ValueError):
    """Bad input: a spec, an argument or a file."""


class InfeasibleError(MaskfitError):
    """No filter of the kind and size asked can meet the mask.

    ``certificate`` holds the proof, unless the limits contradict each other outright.
    ``needed`` is the least length or order that would serve, where one was found.
    """

    def __init__(self, message: str, certificate: Certificate | None = None, needed: int | None = None) -> None:
        super().__init__(message)
        self.certificate = certificate
        self.needed = needed


class SolverError(MaskfitError):
    """No verified answer was reached, and nothing proves that none exists."""


class TimeLimitError(SolverError):
    """The time limit passed before the design was done."""


class MaskfitWarning(UserWarning):
    """The input is valid, but probably not what was meant."""
