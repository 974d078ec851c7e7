"""What a player's configuration puts in one channel's way, as one filter."""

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


def delay_of(samples: float) -> Part:
    if not 0 <= samples < MAX_COEFFICIENTS:
        raise ValueError(f"a delay of {samples:g} samples is not between 0 and {MAX_COEFFICIENTS:,}")
    return Part(taps=np.eye(1, round(samples) + 1, round(samples))[0])


def in_series(channels: list[list[Part]], source: str) -> list[Coefficients | None]:
    """None for a channel that has no part. Channels with the same parts get the same object."""
    made = {parts: _joined(parts, source) for parts in dict.fromkeys(map(tuple, channels)) if parts}
    return [made.get(tuple(parts)) for parts in channels]


def _joined(parts: tuple[Part, ...], source: str) -> Coefficients:
    rows = np.vstack([part.sections for part in parts])
    filter = from_array(rows if len(rows) else [THROUGH], source).filter
    if taps := [from_array(part.taps, source).filter for part in parts if part.taps is not None]:
        filter = _convolved([*taps, *[filter] * (len(rows) > 0)], source)
    rates = [part.fs for part in sorted(parts, key=lambda part: part.file is None) if part.fs]
    gain_db, files = sum(part.gain_db for part in parts), tuple(part.file for part in parts if part.file)
    lowered = -sum(min(part.gain_db, 0) for part in parts)  # the most that a comment may call headroom
    return Coefficients(filter, 1.0, next(iter(rates), None), gain_db, lowered, files)


def _convolved(filters: list[Filter], source: str) -> Filter:
    """Beside taps, sections are taken as their impulse response."""
    if not filters[1:]:
        return filters[0]
    if not filters[-1].is_stable:
        raise SpecError(f"{source} is unstable, with a pole of radius {filters[-1].pole_radius:.6g}; check its signs")
    refuse_count(sum(len(each.values) for each in filters), source)
    responses = [each.impulse_response() for each in filters]
    length = sum(map(len, responses)) - len(responses) + 1
    whole = np.pad(responses[0], (0, length - len(responses[0])))[None]
    for response in responses[1:]:
        whole = Taps(response).runner()(whole)
    return Taps(whole[0])
