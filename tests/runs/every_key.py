"""Varies a random spec, so that between them the seeds draw every key and IIR orders up to 40."""

import itertools

import numpy as np
from oracles.measuring import level, states
from oracles.shaped import shaped_spec

from runs.random_specs import log_uniform, random_spec

_PLAIN_SHARE = 0.6  # of the seeds, which are left as `random_spec` draws them


def stress_spec(seed, folder=".", **limits):
    """Any gain file goes into `folder`."""
    if limits.get("kind") == "shaped":
        return shaped_spec(seed)
    spec, rng = random_spec(seed, **limits), np.random.default_rng([seed, 1])
    if rng.random() > _PLAIN_SHARE:
        fitting = [variation for variation, fits in _VARIATIONS if fits(spec)]
        fitting[rng.integers(len(fitting))](rng, spec)
    if spec.get("kind") != "array" and rng.random() < 0.3:
        _at_a_sample_rate(rng, spec)
    _some_tables_as_files(rng, spec, f"{folder}/gain-{seed}.txt")
    return spec


def _size(spec):
    return spec.get("taps", spec.get("elements", spec.get("poles")))


def _is_iir(spec):
    return spec.get("kind") == "iir"


def _is_power(spec):
    return spec["phase"] in ("minimum", "maximum")


def _pointwise(spec):
    return not any(word in str(spec) for word in ("slope", "energy", "max_norm", "nyquist"))


def _fits(spec):
    """The bands that minimise a ripple in dB over some width."""
    return [b for b in spec["band"] if b.get("minimize") == "ripple_db" and b["range"][0] < b["range"][1]]


def _stretchable(spec):
    plain = [b for b in spec["band"] if b["range"][0] < b["range"][1] and "tilt_db_per_octave" not in b]
    return [b for b in plain if "upper_db" in b and np.isscalar(b["upper_db"]) and "minimize" not in b]


def _stretch(rng, spec):
    bands = _stretchable(spec)
    bands[rng.integers(len(bands))]["stretch"] = str(rng.choice(["start", "end"]))


def _float(rng, spec):
    shared = {"float_group": "all"} if rng.random() < 0.5 else {}
    span = [-rng.uniform(0, 6), rng.uniform(0, 6)]
    goal = "ripple_squared" if _is_power(spec) and rng.random() < 0.3 else "ripple_db"
    for band in _fits(spec):
        band |= {"float_db": span, "minimize": goal, **shared}


def _average(rng, spec):
    """Band averages in place of one passband's ripple, under a limit that keeps the level in bounds."""
    band = _fits(spec)[0]
    spec["band"].remove(band)
    edges = np.linspace(*band["range"], rng.integers(2, 6)).tolist()
    floating = {"float_db": [-1.0, 1.0], "float_group": "averages"} if rng.random() < 0.3 else {}
    for span in itertools.pairwise(edges):
        spec["band"].append(
            {
                "range": list(span),
                "gain": band["gain"] * log_uniform(rng, 0.8, 1.25),
                "minimize": "average_db",
                **floating,
            }
        )
    spec["band"].append({"range": band["range"], "upper": 2 * band["gain"]})


def _squared(_, spec):
    for band in _fits(spec):
        band["minimize"] = "ripple_squared"


def _table(rng, spec):
    """A gain that wanders by about a decibel, under a weight that changes along the band."""
    band = _fits(spec)[0]
    start, end = band["range"]
    frequency = np.linspace(max(start, end / 20), end, rng.integers(2, 7))
    value = 20 * np.log10(band.pop("gain")) + rng.normal(0, 0.5, len(frequency))
    band |= {
        "gain_db": {"frequency": frequency.tolist(), "value": value.tolist()},
        "weight": [1.0, log_uniform(rng, 0.3, 3)],
    }


def _linear_limits(_, spec):
    for band in spec["band"]:
        for key in ("lower", "upper"):
            if states(band, key) and np.isscalar(band.get(key + "_db", [])):
                band[key] = float(level(band, key, np.array(band["range"][:1]))[0])
                del band[key + "_db"]


def _method(rng, spec):
    keys = [(key, value) for band in spec["band"] for key, value in band.items() if key != "range"]
    constant = not any(isinstance(value, list) or key == "tilt_db_per_octave" for key, value in keys)
    small = (_size(spec) or 99) <= (8 if _is_iir(spec) else 24)
    methods = ["interior"]
    if _pointwise(spec) and not _is_iir(spec):
        methods.append("exchange")
    if _pointwise(spec) and small and constant:
        methods += ["sdp", "sdp"]  # twice, since few specs suit it
    spec["method"] = str(rng.choice(methods))


def _shallow(spec):
    """The methods that form the autocorrelation reach only so deep."""
    stops = [np.min(b["upper_db"]) for b in spec["band"] if "upper_db" in b and "lower_db" not in b]
    return "peak" not in str(spec) and "energy" not in str(spec) and len(stops) > 0 and min(stops) > -60


def _factorization(rng, spec):
    spec["factorization"] = (
        str(rng.choice(["roots", "kolmogorov", "bauer", "wilson", "riccati"])) if _shallow(spec) else "roots"
    )


def _pole_radius(rng, spec):
    spec["max_pole_radius"] = 1 - log_uniform(rng, 1e-5, 3e-2)


def _one_order(rng, spec):
    del spec[str(rng.choice(["zeros", "poles"]))]


def _high_order(rng, spec):
    """A lowpass so sharp and deep that an elliptic filter needs about this order."""
    order, edge, ripple = int(rng.integers(15, 41)), rng.uniform(0.05, 0.9), log_uniform(rng, 1e-3, 0.5)
    depth = rng.uniform(3 * order, min(5 * order, 190))
    nome = np.exp(-(depth - 10 * np.log10(ripple * 0.46 / 16)) / (10 * np.log10(np.e)) / order)
    width = 8 * np.exp(np.pi**2 / np.log(nome)) * np.sin(np.pi * edge) / np.pi
    stop = {"minimize": "peak"} if "zeros" in spec else {"upper_db": -depth}
    spec["band"] = [{"range": [0, edge], "lower_db": -ripple, "upper_db": ripple}, {"range": [edge + width, 1], **stop}]
    spec |= {"zeros": order, "poles": order} if "zeros" in spec else {}


_VARIATIONS = [
    (_stretch, lambda s: _stretchable(s) and (_size(s) or 999) <= (6 if _is_iir(s) else 200) and _pointwise(s)),
    (_float, lambda s: _fits(s) and not _is_iir(s) and (_size(s) or 999) <= 200),
    (_average, lambda s: _fits(s) and not _is_iir(s) and _is_power(s) and (_size(s) or 999) <= 200),
    (_squared, _fits),
    (_table, lambda s: _fits(s) and _fits(s)[0]["range"][0] >= 0 and (_size(s) or 999) <= 500),
    (_linear_limits, lambda s: True),
    (_method, lambda s: (_size(s) or 999) <= 150),
    (_factorization, lambda s: _is_power(s) and not _is_iir(s) and (_size(s) or 999) <= 100),
    (_pole_radius, _is_iir),
    (_one_order, lambda s: "zeros" in s and "minimize" not in str(s)),
    (_high_order, _is_iir),
]


def _at_a_sample_rate(rng, spec):
    spec["fs"] = fs = float(rng.choice([1, 1000, 44100, 48000, 61.44e6]))
    for band in spec["band"]:
        band["range"] = [edge * fs / 2 for edge in band["range"]]
        if isinstance(table := band.get("gain_db"), dict):
            table["frequency"] = [f * fs / 2 for f in table["frequency"]]


def _some_tables_as_files(rng, spec, path):
    for band in spec["band"]:
        if isinstance(band.get("gain_db"), dict) and rng.random() < 0.5:
            table = band.pop("gain_db")
            np.savetxt(path, np.column_stack((table["frequency"], table["value"])))
            band["gain_file"] = path
