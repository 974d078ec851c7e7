"""The AD9361's filter file: a header for the transmitter and one for the receiver, and then a line for each tap."""

import re

import numpy as np

from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.wording import advice, key
from maskfit._model.filters import Filter
from maskfit._model.mask import Mask
from maskfit._targets.formats.read.coefficients import Coefficients, from_array
from maskfit._targets.formats.write.job import Job

BITS = 16
_ONE = 2 ** (BITS - 1)  # at a gain of 0 dB
_DB_A_BIT = 6  # as the header counts them
_GAINS = {"TX": (0, -6), "RX": (6, 0, -6, -12)}
_FACTORS = (4, 2, 1)
_MOST_TAPS, _MOST_WITHOUT_A_FACTOR = 128, 64  # the second is the transmitter's
_TAPS_A_CLOCK = 16  # the length is a multiple of this
_HEADER = re.compile(r"(TX|RX) ([123]) GAIN ([-+]?\d+) (?:INT|DEC) ([124])")
_CLOCKS = re.compile(r"R(TX|RX)(?: +\d+){4} +(\d+) +\d+")  # the last but one is the rate of the filter
_BANDWIDTH = re.compile(r"BW[TR]X +\d+")
_TAPS = re.compile(r"([-+]?\d+)(?: *, *([-+]?\d+))?")  # one serves both


def ad9361_coefficients(text: str, source: str) -> list[Coefficients]:
    """The transmitter's filter and the receiver's; or the receiver's alone, if both have the same taps."""
    gains: dict[str, int] = {}
    factor = 1
    rates: dict[str, float] = {}
    rows = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if not line or line.startswith("#") or _BANDWIDTH.fullmatch(line):
            continue
        if (header := _HEADER.fullmatch(line)) and int(header[3]) in _GAINS[header[1]] and header[1] not in gains:
            gains[header[1]] = int(header[3])
            factor = int(header[4]) if header[1] == "TX" else factor
        elif clocks := _CLOCKS.fullmatch(line):
            rates[clocks[1]] = float(clocks[2])
        elif (taps := _TAPS.fullmatch(line)) and all(-_ONE <= int(word) < _ONE for word in taps.groups("0")):
            rows.append((number, [int(word) for word in taps.groups() if word]))
        else:
            raise SpecError(
                f"{source}, line {number}: {line!r:.60} is no header and no pair of 16-bit taps; correct it"
            )
    _check_whole(rows, gains, source)
    columns = np.array([words for _, words in rows]).T
    are_the_same = np.array_equal(columns[0], columns[-1])
    sides = []
    for side, taps in zip(_GAINS, (columns[0], columns[-1]), strict=True):
        filter = from_array(taps, source).filter
        scale = _ONE / 2 ** (gains[side] / _DB_A_BIT)
        clause = f"from the {side} column, with its gain of {gains[side]} dB"
        if side == "TX" and factor > 1:  # the zeros between its samples lower the signal by as much
            scale *= factor
            clause += f" and the loss of interpolating by {factor}"
        sides.append(Coefficients(filter, scale, rates.get(side), clauses=(clause,)))
    return sides[1:] if are_the_same else sides


def _check_whole(rows: list[tuple[int, list[int]]], gains: dict[str, int], source: str) -> None:
    if len(gains) < len(_GAINS) or not rows:
        raise SpecError(
            f"{source} needs a line 'TX 3 GAIN 0 INT 2', one 'RX 3 GAIN 0 DEC 2', and taps; add what it lacks"
        )
    widest = max(len(words) for _, words in rows)
    for number, words in rows:
        if len(words) < widest:
            raise SpecError(f"{source}, line {number}: it has one tap where the others have two; put the other back")
    if len(rows) % _TAPS_A_CLOCK or len(rows) > _MOST_TAPS:
        raise SpecError(
            f"{source}, line {rows[-1][0]}: the taps end after {len(rows)}, but the chip takes a multiple of "
            f"{_TAPS_A_CLOCK} up to {_MOST_TAPS}; see if a line was lost or repeated"
        )


def scale_for(filter: Filter) -> float:
    """The finer of the two that both sides have, if the taps leave room for that."""
    return 2.0 * _ONE if np.abs(filter.values).max() < 0.49 else float(_ONE)


def ftr(filter: Filter, job: Job) -> str:
    """The same filter for both sides. The driver works out the clocks, since they are not stated."""
    assert filter.fixed_point is not None
    factor = _factor_for(job.result.mask)
    most = _MOST_TAPS if factor > 1 else _MOST_WITHOUT_A_FACTOR
    words = filter.words.tolist()
    if len(words) > most:
        without = "" if factor > 1 else " unless the mask lets it halve the rate"
        raise SpecError(
            f"there are {len(words)} taps, and the AD9361 takes {most}{without}; "
            f"relax the mask, or {advice('taps', most)} and leave {key('attenuation_db')} out",
            field="format",
        )
    if factor > 1:
        job.cautions.append(
            MaskfitWarning(
                f"{job.path} changes the rate by {factor}, as the mask allows; set the chip's sample rate to "
                f"{job.fs / factor:.10g}, so that its filter runs at {job.fs:.10g}",
                field="format",
            )
        )
    gain = 0 if filter.fixed_point.scale == _ONE else -_DB_A_BIT
    wanted = gain + _DB_A_BIT * int(np.log2(factor))  # to make up for the zeros between the transmitter's samples
    tx_gain = min(wanted, max(_GAINS["TX"]))
    if tx_gain < wanted:
        words_of_loss = f"in {job.path} the transmitter is {wanted - tx_gain} dB lower than the receiver"
        job.cautions.append(
            MaskfitWarning(f"{words_of_loss}, since its gain cannot make up for interpolating", field="format")
        )
    comments = [*job.remarks(), job.rate_line, f"length = {len(words)}"]
    padded = words + [0] * (-len(words) % _TAPS_A_CLOCK)
    lines = [f"# {each}" for each in comments]
    lines += [f"TX 3 GAIN {tx_gain} INT {factor}", f"RX 3 GAIN {gain} DEC {factor}"]
    return "\n".join([*lines, *(f"{word},{word}" for word in padded)]) + "\n"


def _factor_for(mask: Mask) -> int:
    """The greatest by which the rate may fall, because the mask stops all that would then fold into a passband."""
    passband = max((band.end for band in mask.bands if band.passes), default=np.pi)
    return next((factor for factor in _FACTORS if 2 * np.pi / factor - passband >= mask.stopped_from), 1)
