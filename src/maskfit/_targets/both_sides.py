"""One rounding, for one result or for a left and a right."""

from collections.abc import Callable, Sequence

from maskfit._base.errors import ShortWordError, marked_message, reword
from maskfit._model.result import Result


def each_side(results: Sequence[Result], rounded: Callable[[Result], Result]) -> list[Result]:
    """If the word is too short, the one that is advised has been seen to serve every side."""
    try:
        return list(map(rounded, results))
    except ShortWordError as refusal:
        if len(results) > 1 and refusal.enough:
            _advise_for_both(refusal, _serving_all(results, refusal.enough))
        raise


def _serving_all(results: Sequence[Result], bits: int | None) -> int | None:
    """The search for integers is not exhaustive, so a side may fail in a longer word than one that served it."""
    from maskfit._targets.integers import quantized

    while bits is not None:
        try:
            for result in results:
                quantized(result, bits, scale=None, force=False)
            return bits
        except ShortWordError as refusal:
            bits = refusal.enough
    return None


def _advise_for_both(refusal: ShortWordError, bits: int | None) -> None:
    for_one = f"{refusal.enough} bits would serve"
    for_both = f"{bits} bits would serve both sides" if bits else f"{for_one} one side, but no word served both"
    reword(refusal, marked_message(refusal).replace(for_one, for_both))
    refusal.remedies = tuple(remedy | {"bits": bits} for remedy in refusal.remedies if bits)
    refusal.enough = bits
