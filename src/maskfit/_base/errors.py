"""The exceptions and the warning that maskfit raises. `InfeasibleError` stands beside its certificate.

Each is data as well as words: it has the `field` at fault, the `remedies` that are known to serve, and a message in
which the options are marked, so that each front end can call them by its own names (see `wording`).
"""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

from maskfit._base.wording import Vocabulary, worded

FieldPath = tuple[str | int, ...]  # such as ("fs",) or ("bands", 1, "upper_db")
Remedy = dict[str, Any]  # keys or arguments with their new values, such as {"taps": 55}

_NOT_THE_USERS = ("maskfit", "contextlib", "pydantic")  # packages whose frames lie between a warning and its caller


class Complaint(Exception):
    """What errors and warnings share."""

    def __init__(self, message: str = "", *, field: FieldPath | str = (), remedies: Iterable[Remedy] = ()) -> None:
        super().__init__(worded(str(message)))
        self.field: FieldPath = (field,) if isinstance(field, str) else field
        self.remedies: tuple[Remedy, ...] = tuple(remedies)
        self._marked = str(message)
        self._colliding: tuple[int, ...] = ()


class MaskfitError(Complaint):
    """The base of every error that maskfit raises on purpose.

    Its message gives the value at fault, the cause and the remedy.

    Attributes
    ----------
    field : tuple of str and int
        The path to the key or argument at fault, such as ``("fs",)`` or ``("bands", 1, "upper_db")``, where bands
        count from 0. It is empty if no single one is.
    remedies : tuple of dict
        Changes that are each known to serve, best first, as keys and values such as ``{"taps": 55}``. It may be empty.
    needed : int or None
        If the size is too small, the least length, order or side that was found to serve.
    """

    needed: int | None = None


class SpecError(MaskfitError, ValueError):
    """Bad input: a spec, an argument or a file.

    The command line ends with exit code 2.
    """


class CapError(SpecError):
    """The gaps must rise over a cap that follows the minimised bands."""


class KeywordError(SpecError, TypeError):
    """A function has no such keyword. Python's own error for that is a `TypeError`."""


class MemberError(SpecError, AttributeError):
    """This result has no such member. As an `AttributeError` it makes `hasattr` say so."""


class SolverError(MaskfitError):
    """No verified answer was reached, and nothing proves that none exists.

    The command line ends with exit code 4.
    """


class ShortWordError(SolverError):
    """No coefficients of that word were found to serve."""

    enough: int | None = None  # bits, if the message advises a longer word


class TimeLimitError(SolverError):
    """The time limit passed before the design was done."""


class MaskfitWarning(Complaint, UserWarning):
    """The input is valid, but it or its result is probably not what was meant.

    Attributes
    ----------
    field : tuple of str and int
        As for `MaskfitError`.
    remedies : tuple of dict
        As for `MaskfitError`.
    """


def marked_message(complaint: BaseException) -> str:
    """The message with its options still marked, to build another from."""
    return complaint._marked if isinstance(complaint, Complaint) else str(complaint)  # noqa: SLF001


def message_in(vocabulary: Vocabulary, complaint: BaseException) -> str:
    return worded(marked_message(complaint), vocabulary)


def reword(complaint: Complaint, message: str) -> None:
    """Give it another message, and leave its data as they are."""
    complaint.args = (worded(message),)
    complaint._marked = message  # noqa: SLF001


def blame_bands(complaint: Complaint, indices: Iterable[int]) -> None:
    """Where the limits of several collide, so that none is its `field`."""
    complaint._colliding = tuple(indices)  # noqa: SLF001


def bands_at_fault(complaint: Complaint) -> tuple[int, ...]:
    """Counted from 0."""
    match complaint.field:
        case ("bands", int(index), *_):
            return (index,)
    return complaint._colliding  # noqa: SLF001


@contextmanager
def blaming(*field: str | int) -> Iterator[None]:
    """An error from inside that names no field gets this one. A reader, say, cannot know which argument it reads."""
    try:
        yield
    except MaskfitError as error:
        error.field = error.field or field
        raise


@contextmanager
def blaming_only(*options: str) -> Iterator[None]:
    """An error from inside that blames any other option loses its field and its remedies, as the user has no such."""
    try:
        yield
    except MaskfitError as error:
        if error.field and error.field[0] not in options:
            error.field = ()
            error.remedies = ()
        raise


@contextmanager
def inside(place: str, *path: str | int) -> Iterator[None]:
    """An error from inside is about a part of the input. Its message opens with the `place`, and its field with the
    `path`.
    """
    try:
        yield
    except MaskfitError as error:
        reword(error, f"{place}: {marked_message(error)}")
        error.field = (*path, *error.field)
        raise


def warn(*cautions: MaskfitWarning) -> None:
    """Each distinct one is attributed to the user's line that called maskfit."""
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_THE_USERS:
        frame = frame.f_back
        level += 1
    for caution in {str(each): each for each in cautions}.values():
        warnings.warn(caution, stacklevel=level)
