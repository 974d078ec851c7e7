"""Zero-phase FIR filters in two dimensions. Their amplitude is linear in the taps, so each size is a linear program."""

from maskfit._base.errors import SpecError
from maskfit._engine.rounds import KindByRounds
from maskfit._engine.search import Sizes
from maskfit._kinds.plane.program import PlaneProgram
from maskfit._kinds.plane.symmetry import Symmetry
from maskfit._kinds.plane.view import PLANE
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.sizes import filled_in

MOST_UNKNOWNS = 1024
_FALL = 0.3  # of log t with each row, about, for a transition of a fifth of the axis
_GROWTH = 1.3  # the work follows the sixth power of the side, so the search must not overshoot far


class TwoDimensions(KindByRounds):
    view = PLANE
    program = PlaneProgram
    holds_the_cap = True  # a second pass would double a search that takes seconds at each size

    def outright(self, mask: Mask) -> Result | None:
        if not mask.sized:
            return None
        size = filled_in(mask.size, 0)
        if (unknowns := Symmetry.of(mask, size).unknowns) > MOST_UNKNOWNS:
            side = _greatest_side(mask)
            raise SpecError(
                f"{mask.describe(size)} with this mask's symmetry are {unknowns:,} unknowns, over the "
                f"{MOST_UNKNOWNS:,} that designs reach; use at most {mask.describe((side, side))}",
                field="taps",
            )
        return None

    def sizes(self, mask: Mask) -> Sizes:
        """Squares with an odd side. Each holds all the smaller ones."""
        return Sizes(firsts=(1,), last=_greatest_side(mask), stride=2, guess=1, fall=_FALL, growth=_GROWTH)


def _greatest_side(mask: Mask) -> int:
    sides = range(mask.greatest_size, 0, -2)
    return next(side for side in sides if Symmetry.of(mask, (side, side)).unknowns <= MOST_UNKNOWNS)
