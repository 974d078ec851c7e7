"""Audits what maskfit claims for a spec given as a plain dict, with none of maskfit's code.

Every claim must follow from certificates that `rechecking` confirms, at any size. For short filters a grid LP also
tries to beat it. Each function raises `Wrong` for a false claim, and `Unchecked` where an oracle itself fails.
"""

import itertools

import numpy as np

from oracles.grid_lp import NoAnswer, room
from oracles.measuring import extremes, knots, level, measure, radians, size_of, states
from oracles.rechecking import TURN, inside, is_linear, nulls, on_circle, shows, unknowns

_SMALL = 24  # taps up to which the grid LP is asked too
_CLEAR = 1e-6  # room in the LP that its own tolerances cannot explain
_BELOW = 1 - 1e-4  # a bound is rechecked this far down, since maskfit rounds the certificate's frequencies
_FLOOR = 1e-11  # of the mask's top, as the manual states it
_FURTHEST = 1.01e-4  # of the axis: how near to the furthest edge "optimal" must be


class Wrong(Exception):
    pass


class Unchecked(Exception):
    pass


def need(holds, message):
    if not holds:
        raise Wrong(message)


def size_asked(spec):
    keys = {"iir": ("zeros", "poles"), "array": ("elements",)}.get(spec.get("kind"), ("taps",))
    return tuple(spec.get(key) for key in keys)


def audit_design(spec, coefficients, status, objective, bound, certificates, words):
    """`spec` has any stretched edge where the design put it."""
    measured, broken = measure(spec, coefficients)
    need(not broken, "".join(broken[:1]))
    asked, reached = size_asked(spec), size_of(coefficients)
    sought = max((part for part, given in zip(reached, asked, strict=True) if given is None), default=0)
    size = tuple(sought if given is None else given for given in asked)
    if measured is not None:
        floor = _floor(spec, np.ndim(coefficients) == 2)
        need(abs(measured - objective) <= 0.02 * objective + floor, f"measured {measured:.6g}, not {objective:.6g}")
        if bound and not _is_constant(spec):
            _audit_bound(spec, size, bound, certificates, words)
        need(status != "optimal" or measured <= 1.002 * bound + 0.01 * floor, f"{measured:.6g} is far over its bound")
        need(status != "floor" or min(measured, 20 * (measured - bound)) <= 1.2 * floor, f"{measured:.6g} is no floor")
    else:
        need(status != "floor", "there is no objective to be at the floor")
        need(status != "optimal" or None in asked or _stretched(spec), "there is nothing to be optimal in")
    if status in ("optimal", "floor") or "can serve" in words:
        for smaller in _smaller(spec, asked, size):
            _audit_too_small(spec, smaller, certificates, words)
    furthest = status == "optimal" or "higher gain might serve" in words
    if furthest and (wider := _stretched(spec)) and wider != spec and not collide(wider):
        _audit_too_small(wider, size, certificates, words)


def audit_refusal(spec, certificates, words):
    asked = size_asked(spec)
    if not certificates:
        void = None not in asked and unknowns(spec, asked) <= 0
        need(void or collide(spec) or _is_constant(spec), "it is impossible, with no certificate")
    elif certificates[0].claim == "objective":
        silence = max(_error_of_silence(band) * extremes(band, "weight")[1] for band in spec["band"])
        _audit_bound(spec, asked, 0.999 * silence, certificates, words)
    else:
        _audit_too_small(_narrowest(spec), certificates[0].size if None in asked else asked, certificates, words)


def _error_of_silence(band):
    """In dB, that of a thousandth of the gain."""
    lowest = 10 ** (band.get("float_db", [0])[0] / 10)
    return {"ripple": extremes(band, "gain")[1], "ripple_squared": lowest, "ripple_db": 60}.get(band.get("minimize"), 0)


def _audit_bound(spec, size, bound, certificates, words):
    _audit_cases(spec, size, bound * _BELOW, certificates, words)
    need(not _beaten(spec, size, 0.98 * bound, certificates), "the LP beats the bound")


def _audit_too_small(spec, size, certificates, words):
    if unknowns(spec, size) <= 0 or _has_forced_zero(spec, size):
        return
    _audit_cases(spec, size, None, [each for each in certificates if each.claim == "infeasible"], words)
    need(not _beaten(spec, size, None, certificates), f"the LP meets the mask at the size {size}")


def _audit_cases(spec, size, objective, certificates, words):
    """Every gap in which the amplitude may change sign needs a certificate, and each assumption must be stated."""
    fitting = [
        each
        for each in certificates
        if min(np.subtract(each.size, size)) >= 0 and not (is_linear(spec) and (each.size[0] - size[0]) % 2)
    ]
    valid = [each for each in fitting if shows(spec, each, objective)]
    for cut in _cuts(spec, size):
        own = [each for each in valid if cut is None or _changes_sign_at(spec, each, cut)]
        need(own, f"no certificate shows the claim for the size {size} and the objective {objective}")
        need("gain of over" in words or not all(each.ceiling for each in own), "the gain limit is not stated")
        need("cap" in words or any(shows(spec, each, objective, capped=False) for each in own), "the cap is not stated")


def _passbands(spec):
    return [band for band in spec["band"] if extremes(band, "lower")[1] or extremes(band, "gain")[1]]


def _cuts(spec, size):
    """A frequency in each gap between passbands, if the amplitude must change sign in one of them."""
    signs_given = any(band.get("sign", 1) < 0 for band in spec["band"])
    if not (on_circle(spec) and is_linear(spec) and size[0] % 2 == 0) or signs_given:
        return [None]
    ends = np.array([radians(spec, band["range"][1]) + 1e-9 for band in _passbands(spec)])
    taken = [own for band in _passbands(spec) for own, _ in inside(spec, band, ends)]
    return ends[~np.any([np.zeros(len(ends), bool), *taken], axis=0)].tolist() or [None]


def _changes_sign_at(spec, certificate, cut):
    """Whether the passband frequencies that it uses all lie within one turn from the cut."""
    w = np.concatenate([group.frequencies for group in certificate.inequalities if group.kind in ("level", "floating")])
    used = np.concatenate([np.empty(0), *(w[own] for band in _passbands(spec) for own, _ in inside(spec, band, w))])
    return len(set(np.floor((used - cut) / TURN))) <= 1


def _has_forced_zero(spec, size):
    if not is_linear(spec):
        return False
    if on_circle(spec):
        return size[0] % 2 == 0 and _cuts({**spec, "band": [{**b, "sign": 1} for b in spec["band"]]}, size) == [None]
    zeros = np.array(nulls(spec, size))
    wanted = [
        (b, key, f)
        for b in spec["band"]
        for key in ("lower", "gain")
        if states(b, key)
        for _, f in inside(spec, b, zeros)
    ]
    return (size[0] % 2 == 0 and "nyquist" in spec) or any(level(*each).any() for each in wanted)


def _smaller(spec, asked, size):
    if None not in asked:
        return []
    if len(size) == 1:
        return [(size[0] - step,) for step in range(1, 2 + is_linear(spec)) if size[0] > step]
    lower = tuple(part - (given is None) for part, given in zip(size, asked, strict=True))
    return [lower] if min(lower) >= 0 else []


def _stretched(spec):
    """The spec with its stretched edge a little further out; None if it has none."""
    if not any("stretch" in band for band in spec["band"]):
        return None
    nyquist = spec.get("fs", 2) / 2
    start, end = (0, 180) if spec.get("kind") == "array" else (-nyquist * on_circle(spec), nyquist)
    steps = {"start": [-_FURTHEST * (end - start), 0], "end": [0, _FURTHEST * (end - start)], None: [0, 0]}
    bands = [
        {**b, "range": np.add(b["range"], steps[b.get("stretch")]).clip(start, end).tolist()} for b in spec["band"]
    ]
    return {**spec, "band": bands}


def _narrowest(spec):
    """The spec with any stretched band a thousandth of the axis wide, since that is what a refusal speaks of."""
    least = 1e-3 * (180 if spec.get("kind") == "array" else spec.get("fs", 2) / (2 - on_circle(spec)))

    def shrunk(start, end, side):
        return [
            max(start, end - least) if side == "start" else start,
            min(end, start + least) if side == "end" else end,
        ]

    return {**spec, "band": [{**band, "range": shrunk(*band["range"], band.get("stretch"))} for band in spec["band"]]}


def collide(spec):
    """Whether a lower limit lies over an upper one, or over one of the other sign; or a ripple in dB meets a null."""
    zeros = radians(spec, np.array([band["range"][0] for band in spec["band"] if band.get("exact") == 0]))
    fitted = (band for band in spec["band"] if band.get("minimize") == "ripple_db")
    if any(own.any() for band in fitted for own, _ in inside(spec, band, zeros)):
        return True
    needing = [band for band in spec["band"] if states(band, "lower") or band.get("minimize") == "ripple_db"]
    for one, other in itertools.product(needing, repeat=2):
        meet = any(own.any() for own, _ in inside(spec, one, radians(spec, np.array(other["range"]))))
        if meet and one.get("sign", 1) != other.get("sign", 1):
            return True
    for one, other in itertools.product(spec["band"], repeat=2):
        w = np.concatenate([radians(spec, np.union1d(np.linspace(*b["range"], 513), knots(b))) for b in (one, other)])
        for own, f in inside(spec, one, w) if states(one, "lower") else ():
            for both, there in inside(spec, other, w[own]):
                if states(other, "upper") and (level(one, "lower", f[both]) > level(other, "upper", there)).any():
                    return True
    return False


def _is_constant(spec):
    return any(
        band["range"][0] < band["range"][1]
        and states(band, "upper")
        and extremes(band, "upper")[1] <= extremes(band, "lower")[0]
        for band in spec["band"]
    )


def top_of(spec):
    return max(1.0 * ("nyquist" in spec), *(extremes(b, key)[1] for b in spec["band"] for key in ("lower", "gain")))


def _floor(spec, recursive):
    """The objective at which the narrowest minimised band's error is at the floor."""
    top, floors = top_of(spec), []
    for band in (band for band in spec["band"] if "minimize" in band):
        error, gain = _FLOOR * top * (100 if recursive and states(band, "gain") else 1), extremes(band, "gain")[1] or 1
        units = {
            "energy": error**2,
            "average_db": 1e-7,
            "ripple_db": 8.69 * error / gain,
            "ripple_squared": 2 * error / gain,
        }
        floors.append(extremes(band, "weight")[band["minimize"] == "energy"] * units.get(band["minimize"], error))
    return max(floors)


def _beaten(spec, size, objective, certificates):
    """Whether the LP finds clear room where maskfit says that there is none."""
    plain = not any(word in str(spec) for word in ("slope", "energy", "average", "float_db", "max_norm", "nyquist"))
    if len(size) > 1 or size[0] > _SMALL or not plain or any(each.ceiling for each in certificates):
        return False
    cuts = _cuts(spec, size)
    if cuts == [None] and on_circle(spec) and is_linear(spec) and size[0] % 2 == 0:
        cuts = [-np.pi]  # the signs are given, on the axis as it is written
        if any(own.any() for band in _passbands(spec) for own, _ in inside(spec, band, np.array(cuts))):
            return False
    try:
        return any(all(room(spec, size[0], objective, density, cut) > _CLEAR for density in (20, 1000)) for cut in cuts)
    except NoAnswer as failure:
        raise Unchecked(str(failure)) from None
