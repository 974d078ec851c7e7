"""A reader blames its own options. Where the user has no such option, the fault is the file's."""

from collections.abc import Iterator
from contextlib import contextmanager

from maskfit._base.errors import MaskfitError


@contextmanager
def blaming_only(*options: str) -> Iterator[None]:
    """An error from inside that blames any other option loses its field and its remedies."""
    try:
        yield
    except MaskfitError as error:
        if error.field and error.field[0] not in options:
            error.field = ()
            error.remedies = ()
        raise
