"""A pulse of the length given, or the shortest that is found. Neither is convex, so neither comes with a proof."""

from maskfit._base.errors import SolverError
from maskfit._base.progress import checkpoint
from maskfit._kinds.pulse.search import lowest_stopband
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._model.result import Result
from maskfit._spec.pulse import MOST_SYMBOLS
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.pulse import measure_pulse

_FIRST_SYMBOLS = 4
_UNPROVEN = "A symmetric root-Nyquist pulse is not a convex problem, so a better one may exist."


def design(mask: Mask) -> Result:
    (count,), samples = mask.size, mask.spec.samples_per_symbol or 1
    longest = min(MOST_SYMBOLS * samples + 1, mask.greatest_size - 1)
    if (result := _shortest(mask, samples, longest) if count is None else _of_length(mask, count)) is None:
        size = f"up to {longest:,}" if count is None else count
        raise SolverError(f"no pulse of {size} taps was found that meets the limits; relax them, or raise the rolloff")
    return result


def _of_length(mask: Mask, count: int) -> Result | None:
    checkpoint(f"shaping a pulse of {count} taps")
    if (taps := lowest_stopband(mask, count)) is None or not (figures := measure_pulse(mask, Taps(taps))).holds:
        return None
    return Result(mask, Taps(taps), figures, verdict_on_figures(figures), "cone", (_UNPROVEN,))


def _shortest(mask: Mask, samples: int, longest: int) -> Result | None:
    """Of odd length, so that the delay is whole."""
    short, count = -1, min(_FIRST_SYMBOLS * samples | 1, longest)
    while (best := _of_length(mask, count)) is None:
        if count >= longest:
            return None
        short, count = count, min(count * 3 // 2 | 1, longest)
    while count - short > max(2, samples // 4):
        middle = (short + count) // 2 | 1
        if found := _of_length(mask, middle := middle - 2 * (middle == count)):
            best, count = found, middle
        else:
            short = middle
    return best
