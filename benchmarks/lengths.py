"""Long filters, in units of the time that `scipy.signal.remez` takes for 8,191 taps."""

from functools import partial

import peers
from paths import nyquist_spec
from speed import cell, designed, linear_spec, minimum_spec
from timing import apart, best_time, rounded, shown, table

import maskfit

LONG = 131071
_GOALS = {1: {"gain": 1, "minimize": "ripple"}, 0: {"minimize": "peak"}}


def _minimum(taps):
    return minimum_spec(taps, 0.2 + 6.144 / taps)


def _alternating(*spans):
    """Passbands and stopbands in turn, with the lowpass's transition between them."""
    bands = [{"range": [start + 8.2 / LONG * (start > 0), end], **_GOALS[gain]} for start, end, gain in spans]
    return {"taps": LONG, "phase": "linear", "band": bands}


CASES = {
    "Linear phase, 8,191 taps": linear_spec(8191),
    "Linear phase, 131,071 taps": linear_spec(LONG),
    "A bandpass of that length": _alternating((0, 0.2, 0), (0.2, 0.4, 1), (0.4, 1, 0)),
    "Five bands": _alternating((0, 0.1, 1), (0.1, 0.3, 0), (0.3, 0.5, 1), (0.5, 0.8, 0), (0.8, 1, 1)),
    "A Hilbert transformer": {
        "taps": LONG,
        "phase": "antisymmetric",
        "band": [{"range": [4.1 / LONG, 1 - 4.1 / LONG], **_GOALS[1]}],
    },
    "A half-band": nyquist_spec(LONG, 2, "linear", 8.2),
    "Linear phase, 1,000,001 taps": linear_spec(1000001),
    "firpm's record: 106,498 taps, edges at 1/8192 and 3/8192": linear_spec(106498, 1 / 8192, 3 / 8192),
    "Minimum phase, 16,384 taps": _minimum(16384),
    "Minimum phase, 131,072 taps": _minimum(131072),
    "Minimum phase, 1,000,000 taps": _minimum(1000000),
}


def _warm_up():
    for spec in (linear_spec(20001), _minimum(4000)):
        designed(spec)


def _shortest():
    return maskfit.lowpass(0.2, 0.3, ripple_db=1, attenuation_db=60, fs=1000)


def scale():
    unit = best_time(partial(peers.scipy_remez, 8191), 1)[1]

    def rows():
        for name, spec in CASES.items():
            taps, seconds, memory = apart(partial(designed, spec), 900, _warm_up)
            yield [name, cell(spec, taps, seconds), seconds and rounded(seconds / unit), memory and f"{memory:.0f} MB"]
        found, seconds = best_time(_shortest, 2)
        name = "The shortest `lowpass(.2, .3, ripple_db=1, attenuation_db=60, fs=1000)`"
        yield [name, f"{shown(seconds)}, {len(found.taps):,} taps", rounded(seconds / unit), ""]

    table("Long filters", ["Design", "Time, result", "Ratio", "Process memory"], rows())


def growth():
    def row(name, spec_for):
        short, long = (best_time(partial(designed, spec_for(taps)), 2)[1] for taps in (10001, 100001))
        return [name, shown(short), shown(long), rounded(long / short)]

    rows = (row(*each) for each in (("linear", linear_spec), ("minimum", _minimum)))
    table("Ten times the taps", ["Phase", "10,001 taps", "100,001 taps", "Ratio"], rows)
