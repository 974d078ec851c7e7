"""What a command that filters a file is asked to do, and where its filters come from."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

from maskfit._api.running import Handling
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._base.wording import key
from maskfit._model.filters import Filter
from maskfit._spec.choices import NanPolicy, Pad
from maskfit._spec.units import parse_argument, parse_frequency


@dataclass(frozen=True)
class Conversion:
    source: PathLike
    target: PathLike
    handling: Handling = field(default_factory=Handling)
    gain_db: float = 0.0
    as_float: bool = False
    fs: float | None = None  # of a source that states none
    silences_gaps: bool = False  # whether samples of audio that are not finite count as 0, whatever the policy


def conversion_of(
    source: PathLike,
    target: PathLike,
    *,
    gain: float = 0.0,
    as_float: bool = False,
    align: bool | None = None,
    pad: Pad | None = None,
    length: int | None = None,
    nan_policy: NanPolicy | None = None,
    fs: str | None = None,
) -> Conversion:
    """From a command's options, which are None where they were left out."""
    rate = None if fs is None else parse_argument("fs", fs, parse_frequency)
    if rate is not None and not 0 < rate < math.inf:
        raise SpecError(f"{key('fs')} is {fs}; give a sample rate above 0", field="fs")
    handling = Handling(align, pad, length, nan_policy or "raise")
    return Conversion(source, target, handling, gain, as_float, rate, silences_gaps=nan_policy is None)


@dataclass(frozen=True)
class Channels:
    """What a source says of itself."""

    rate: float | None
    speakers: tuple[str, ...]  # each channel's, or "" if it has none
    are_guessed: bool = False  # whether the source does not state those
    is_audio: bool = False


@dataclass(frozen=True)
class Bank:
    """A filter for each channel, with the gain in it."""

    filters: list[Filter]
    rate: float | None  # of the source, or else that which the filters are for
    handling: Handling  # as it is for these filters
    delay: float  # that is taken off
    words: str = ""  # on how they were found


BankFor = Callable[[Channels], Bank]
