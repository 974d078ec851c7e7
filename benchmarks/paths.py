"""Each way through the solvers beside the plain design of the same size, so that a slow one shows."""

from functools import partial

import peers
from speed import designed, linear_spec
from timing import best_time, rounded, shown, table

import maskfit


def _row(name, call, baseline):
    ours, theirs = best_time(call, 3)[1], best_time(baseline, 3)[1]
    return [name, shown(ours), shown(theirs), rounded(ours / theirs)]


def drop_in():
    def row(taps):
        ours = partial(maskfit.remez, taps, [0, 0.2, 0.2 + 8.2 / taps, 1], [1, 0], fs=2)
        return _row(taps, ours, partial(peers.scipy_remez, taps))

    table("The drop-in `remez`", ["Taps", "maskfit", "SciPy", "Ratio"], map(row, (63, 127, 511)))


def lowpass_spec(taps, goal="peak", passband=(), **keys):
    """Minimum phase, +-0.1 dB to 0.2, and a transition of 6/taps."""
    passing = {"range": [0, 0.2], **(dict(passband) or {"lower_db": -0.1, "upper_db": 0.1})}
    return {"taps": taps, "band": [passing, {"range": [0.2 + 6 / taps, 1], "minimize": goal}], **keys}


def nyquist_spec(taps, bands, phase, transition):
    stopband = {"range": [1 / bands + transition / taps / 2, 1], "minimize": "peak"}
    return {"taps": taps, "nyquist": bands, "phase": phase, "band": [stopband]}


def _with_slope(taps):
    spec = lowpass_spec(taps)
    return {**spec, "band": [*spec["band"], {"range": [0.2, 0.2 + 6 / taps], "slope": [-taps / 5, 0]}]}


def _with_floating_gain(taps):
    spec = lowpass_spec(taps, passband={"gain": 1, "minimize": "ripple_db", "float_db": [-1, 1]})
    spec["band"][1] = {"range": spec["band"][1]["range"], "upper_db": -80}
    return spec


def _with_norm(taps):
    """The limit is a little under the norm that the plain design has, so it binds."""
    return lowpass_spec(taps, max_norm=0.999 * float((designed(lowpass_spec(taps)) ** 2).sum()) ** 0.5)


def _cases():
    half_band = nyquist_spec(1023, 2, "linear", 12.276)
    yield "Half-band, 1,023 taps, linear phase", half_band, linear_spec(1023)
    yield "Nyquist, a quarter band, 511 taps, linear phase", nyquist_spec(511, 4, "linear", 8.2), linear_spec(511)
    yield "Root-Nyquist, a quarter band, 256 taps", nyquist_spec(256, 4, "minimum", 6), lowpass_spec(256)
    yield "A limit on the slope in the transition, 500 taps", _with_slope(500), lowpass_spec(500)
    yield "A limit on the norm, 500 taps", _with_norm(500), lowpass_spec(500)
    yield "A floating gain, 500 taps", _with_floating_gain(500), lowpass_spec(500)
    for taps in (500, 2000):
        yield f"Least energy, {taps:,} taps", lowpass_spec(taps, "energy"), lowpass_spec(taps)


def paths():
    rows = (_row(name, partial(designed, spec), partial(designed, plain)) for name, spec, plain in _cases())
    table("Beside the least peak", ["Design", "Time", "The plain design", "Ratio"], rows)
