"""A mask that is plainly beyond double precision is refused before any work."""

from maskfit._base.arrays import decibels
from maskfit._base.errors import SpecError
from maskfit._model.mask import Mask

_FINEST = 1e-13  # of the top of the mask: rounding the coefficients alone moves the response by a tenth of this


def refuse_too_fine(mask: Mask) -> None:
    for band in mask.bands:
        if band.upper is None or band.is_point or band.exact:
            continue
        frequency = band.samples(33)
        width = float((band.upper.at(frequency) - (band.lower.at(frequency) if band.lower else 0)).max())
        if 0 < width < _FINEST * mask.top:
            raise SpecError(
                f"{band.name} leaves the response a width of {decibels(width / mask.top):.0f} dB, which is beyond "
                f"double precision; keep it above {decibels(10 * _FINEST):.0f} dB of the highest level",
                field=("bands", band.number - 1),
            )
