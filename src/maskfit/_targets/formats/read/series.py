"""What a player's configuration puts in one channel's way, as one filter."""

import math
from dataclasses import dataclass, field

import numpy as np

from maskfit._base.arrays import Floats
from maskfit._base.errors import SpecError
from maskfit._base.files import PathLike
from maskfit._model.filters import Filter, Taps
from maskfit._model.filters.sections import THROUGH
from maskfit._targets.formats.read.coefficients import MAX_COEFFICIENTS, Coefficients, from_array
from maskfit._targets.formats.read.sizes import refuse_count


@dataclass(frozen=True, eq=False)
class Part:
    """One line of the configuration."""

    sections: Floats = field(default_factory=lambda: np.empty((0, 6)))
    taps: Floats | None = None
    gain_db: float = 0.0
    fs: float | None = None  # to which its coefficients belong, if that is known
    file: PathLike | None = None
    is_bound: bool = False  # whether the configuration states that rate for coefficients that it lists


def delay_of(samples: float) -> Part:
    """The part that delays by the nearest whole number of samples. The players round a half up."""
    if not 0 <= samples < MAX_COEFFICIENTS:
        raise ValueError(f"a delay of {samples:g} samples is not between 0 and {MAX_COEFFICIENTS:,}")
    return Part(taps=np.append(np.zeros(math.floor(samples + 0.5)), 1.0))


def in_series(channels: list[list[Part]], source: str) -> list[Coefficients | None]:
    """Each channel's filter, or None if it has no part. Channels with the same parts get the same object."""
    distinct = dict.fromkeys(tuple(parts) for parts in channels if parts)
    joined = {parts: _joined(parts, source) for parts in distinct}
    return [joined.get(tuple(parts)) for parts in channels]


def _joined(parts: tuple[Part, ...], source: str) -> Coefficients:
    return Coefficients(
        _filter_of(parts, source),
        scale=1.0,
        fs=_rate_of(parts),
        preamp_db=sum(part.gain_db for part in parts),
        headroom_db=-sum(min(part.gain_db, 0) for part in parts),  # the most that a comment may call so
        files=tuple(part.file for part in parts if part.file),
    )


def _rate_of(parts: tuple[Part, ...]) -> float | None:
    """The rate of the first part that is bound to one. Other parts were made for whatever rate was asked."""
    bound = [part.fs for part in parts if part.fs and (part.file or part.is_bound)]
    rates = bound or [part.fs for part in parts if part.fs]
    return rates[0] if rates else None


def _filter_of(parts: tuple[Part, ...], source: str) -> Filter:
    rows = np.vstack([part.sections for part in parts])
    sections = [from_array(rows, source).filter] if len(rows) else []
    taps = [from_array(part.taps, source).filter for part in parts if part.taps is not None]
    filters = taps + sections
    if not filters:
        return from_array([THROUGH], source).filter
    return filters[0] if len(filters) == 1 else _convolved(filters, source)


def _convolved(filters: list[Filter], source: str) -> Filter:
    """Beside taps, sections are taken as their impulse response."""
    for filter in filters:
        if not filter.is_stable:
            raise SpecError(f"{source} is unstable, with a pole of radius {filter.pole_radius:.6g}; check its signs")
    refuse_count(sum(len(filter.values) for filter in filters), source)
    first, *others = [filter.impulse_response() for filter in filters]
    growth = sum(len(response) - 1 for response in others)
    whole = np.pad(first, (0, growth))[None]  # one channel, as a runner takes it
    for response in others:
        whole = Taps(response).runner()(whole)
    return Taps(whole[0])
