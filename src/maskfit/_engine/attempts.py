"""The form of a list of attempts, which FIR and IIR designs share.

A list is walked once, in order. An attempt is made if its condition holds for the record so far, and the walk ends
once the record is settled. Nearly every design ends with the first attempt that applies.
"""

import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

from maskfit._base.progress import checkpoint

_log = logging.getLogger(__name__)


class Settling(Protocol):
    @property
    def subject(self) -> str:
        """Such as "30 taps"."""

    @property
    def is_over(self) -> bool:
        """Whether there is no more to find out."""


Record = TypeVar("Record", bound=Settling)
Found = TypeVar("Found")


@dataclass(frozen=True)
class Attempt(Generic[Record, Found]):
    name: str
    why: str
    when: Callable[[Record], bool]
    make: Callable[[Record], Iterator[Found]]


def walk(attempts: Sequence[Attempt[Record, Found]], record: Record) -> Iterator[Found]:
    """What the attempts find. The caller judges each find, and notes its judgement in the record."""
    for attempt in attempts:
        if not attempt.when(record):
            continue
        checkpoint(f"{record.subject}: trying {attempt.name}")
        _log.info("%s: trying %s, since %s.", record.subject, attempt.name, attempt.why)
        for found in attempt.make(record):
            yield found
            if record.is_over:
                break
        if record.is_over:
            _log.info("%s: settled by %s.", record.subject, attempt.name)
            return
