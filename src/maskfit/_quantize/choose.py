"""Coefficients of limited precision that still meet the mask: search near the design, then near roomier designs."""

import math
import numbers
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from maskfit._arrays import Floats, Numbers
from maskfit._designs.dispatch import design as design_for
from maskfit._designs.status import judged
from maskfit._errors import InfeasibleError, SolverError, SpecError, TimeLimitError
from maskfit._progress import checkpoint
from maskfit._quantize import biquads, taps
from maskfit._quantize.grid_score import grid_score_for
from maskfit._results.design import Design, FixedPoint
from maskfit._results.report import describe
from maskfit._spec.band import Band
from maskfit._verify.measure import measure

MOST_BITS = 32
_SHARES = (0.002, 0.02, 0.06, 0.12, 0.2, 0.3, 0.45, 0.6, 0.8)  # of each band's width, given up to make room
_HOPELESS = 6.0  # dB past a limit: no longer filter makes up for so few bits


@dataclass(frozen=True)
class _Word:
    """Integers of `bits` bits at a scale, or with no bits, single-precision floats."""

    bits: int | None
    scale: float | None = None
    most_scale: float = math.inf

    def __str__(self) -> str:
        return f"{self.bits} bits" if self.bits else "float32"

    def scale_for(self, values: Numbers) -> float:
        assert self.bits is not None
        stored = np.delete(values, 3, axis=1) if values.ndim == 2 else values
        peak, top = float(max(np.abs(stored.real).max(), np.abs(stored.imag).max())), 2 ** (self.bits - 1) - 1
        if self.scale is not None and round(peak * self.scale) > top:
            raise SpecError(
                f"a coefficient of {peak:.6g} does not fit {self.bits} bits at a scale of {self.scale:g}; "
                "lower the mask's gain, or use a format that has its own scale"
            )
        return self.scale or min(2.0 ** math.floor(math.log2((top + 0.49) / (peak or 1))), self.most_scale)


def _tightened(band: Band, share: float) -> Band:
    """The band with a share of its width given up. A lone lower limit has no width, and rises by a little."""
    names = [name for name in ("lower", "upper") if band._has(name)]
    if not names or band._exact:
        return band
    flat = band._replace(tilt_db_per_octave=0)  # the tilt is applied to the new levels too

    def level(name: str, frequency: Floats) -> Floats:
        own = flat._level(name, frequency)
        if len(names) == 1:
            return own * (1 - share if name == "upper" else 1 + 0.02 * share)
        return own + share * ((flat._level("lower", frequency) + flat._level("upper", frequency)) / 2 - own)

    constant = all(flat._constant(name) is not None for name in names)
    keys = {name: float(level(name, np.array(band.range))[0]) if constant else partial(level, name) for name in names}
    return band._replace(lower_db=None, upper_db=None, **keys)


class _Quantiser:
    def __init__(self, design: Design) -> None:
        self.design = design
        self._roomier: dict[float, Design | None] = {}

    def _bases(self) -> Iterator[Design]:
        """The design, then designs for ever tighter masks: longer ones, if the size was left open."""
        design, spec = self.design, self.design.spec
        yield design
        sized = spec._size is not None
        limited = any(band._has("lower") or band._has("upper") for band in spec.bands)
        if design.method == "check" or design.residuals or not limited or (sized and not spec._minimizes):
            return
        size = len(design._coefficients)
        for share in _SHARES:
            if share not in self._roomier:
                self._roomier[share] = self._designed(share)
            if (base := self._roomier[share]) is None:
                return
            if spec._minimizes or spec.kind == "iir" or len(base._coefficients) != size:
                size = len(base._coefficients)
                yield base

    def _designed(self, share: float) -> Design | None:
        spec = self.design.spec
        norm = spec.max_norm and spec.max_norm * (1 - 0.01 * share)
        try:
            return design_for(spec._replace(bands=[_tightened(band, share) for band in spec.bands], max_norm=norm))
        except TimeLimitError:
            raise
        except (InfeasibleError, SolverError, SpecError):
            return None

    def _near(self, base: Design, word: _Word) -> Design:
        spec, values = self.design.spec, base._coefficients
        if word.bits:
            scale = word.scale_for(values)
            steps, largest = np.full(values.shape, 1 / scale), (2 ** (word.bits - 1) - 1) / scale
            if values.ndim == 2 and scale < 1:
                raise SpecError(
                    f"{word} cannot hold a0 = 1 beside a coefficient of {np.abs(values).max():.3g}; use more"
                )
        else:
            size = np.maximum(np.abs(values.real), np.abs(values.imag)) * (1 + 1e-4)
            steps, largest = (
                np.spacing(np.maximum(size, 1e-4 * size.max() * (values.ndim == 1)).astype(np.float32)).astype(float),
                math.inf,
            )
        if values.ndim == 2 or not word.bits:  # here a search would only drift from the design, unless it is needed
            plain = self._measured(base, values if word.bits else _single(values), word)
            if plain.holds and (plain.objective or 0) <= 1.001 * (base.objective or 0):
                return plain
        score = grid_score_for(spec, base, 1e-3 * float(steps.max()))
        if values.ndim == 2:
            candidates = biquads.searched(values, steps, score, largest, spec.max_pole_radius or 1.0)
        else:
            candidates = taps.searched(spec, values, steps, score, largest)
        return min((self._measured(base, c if word.bits else _single(c), word) for c in candidates), key=_rank)

    def _measured(self, base: Design, values: Numbers, word: _Word) -> Design:
        design, fixed = self.design, None
        if word.bits:
            scale = word.scale_for(base._coefficients)
            parts = np.column_stack((values.real, values.imag)) if np.iscomplexobj(values) else values
            fixed = FixedPoint(np.rint(parts * scale).astype(np.int64), word.bits, scale)
            values = np.round(values * scale) / scale + 0.0
        figures = measure(design.spec, values)
        same_size = len(values) == len(design._coefficients)
        bound = design.bound if same_size else None
        status, _ = judged(design.spec, figures, bound)
        status = (
            "optimal"
            if figures.holds and same_size and design.status == "optimal" and not design.spec._minimizes
            else status
        )
        notes = [*design.notes] if same_size and not design.bound else []
        if not same_size:
            unit = "sections" if values.ndim == 2 else design.spec._size_key
            notes.append(
                f"Exact coefficients would need {len(design._coefficients)} {unit}; {word} take {len(values)}."
            )
        elif status == "feasible" and bound:
            notes.append(f"The bound is that of exact coefficients; the best of {word} lies between it and this.")
        proofs = design.certificates if same_size else ()
        return replace(
            design,
            _coefficients=values,
            _figures=figures,
            status=status,
            bound=bound,
            notes=tuple(notes),
            fixed_point=fixed,
            certificates=proofs,
            gram=(),
        )

    def best(self, word: _Word) -> Design:
        """One that holds, or else the one that breaks the mask least."""
        best, since = None, 0
        for base in self._bases():
            checkpoint(f"searching among coefficients of {word}")
            found = self._near(base, word)
            best, since = (found, 0) if best is None or _rank(found) < _rank(best) else (best, since + 1)
            settled = (
                not self.design.spec._minimizes
                or since > 0
                or (best.objective or 0) < 1.02 * (self.design.objective or 0)
            )
            if (best.holds and settled) or (_rank(best)[0] > _HOPELESS and base._coefficients.ndim == 1):
                break
        assert best is not None
        return best

    def fewest(self, least: int, scale: float | None = None) -> Design | None:
        """Bisection: the search is not exhaustive, so this is the fewest found, not a proven least."""
        low, high, best = least - 1, MOST_BITS + 1, None
        while high - low > 1:
            bits = (low + high) // 2
            try:
                found = self.best(_Word(bits, scale))
            except SpecError:
                found = None
            low, high, best = (low, bits, found) if found and found.holds else (bits, high, best)
        return best

    def checked(self, word: _Word, force: bool) -> Design:
        found = self.best(word)
        if found.holds or force:
            return found
        worst = min((check for check in found.checks if not check.holds), key=lambda check: check.margin_db or 0)
        limit, reached = describe(worst)
        broken = f"band {worst.band}" if worst.band else f"the {worst.kind} limit"
        amount = f" by {-worst.margin_db:.3g} dB" if worst.margin_db else ""
        enough = self.fewest((word.bits or 24) + 1)
        remedy = f"{enough.fixed_point.bits} bits would serve" if enough and enough.fixed_point else "relax the mask"
        remedy = remedy if word.bits else "use a format of double precision (wav64, text, c)"
        raise SolverError(
            f"no coefficients of {word} were found that meet the mask: the best break "
            f"{broken}{amount} ({reached}, against {limit}); "
            f"{remedy}, or use force to keep them anyway"
        )


def _single(values: Numbers) -> Numbers:
    return values.astype(np.complex64 if np.iscomplexobj(values) else np.float32).astype(values.dtype)


def _rank(design: Design) -> tuple[float, float, float]:
    """How far the mask is broken in dB, then the objective, then the least margin."""
    breach = max((max(-(check.margin_db or -1.0), 1e-12) for check in design.checks if not check.holds), default=0.0)
    margins = [check.margin_db for check in design.checks if check.kind == "upper" and check.margin_db is not None]
    return breach, design.objective or 0.0, -max(margins, default=0.0)


def quantize(design: Design, bits: Any, scale: float | None, force: bool) -> Design:
    if scale is not None and not (isinstance(scale, numbers.Real) and 0 < scale < math.inf):
        raise SpecError(f"scale is {scale!r}; give the positive number that stands for 1, such as 32768")
    if scale is not None and design._coefficients.ndim == 2 and not float(scale).is_integer():
        raise SpecError(f"scale is {scale!r}, but it is also a0 of each section; give a whole number")
    with np.errstate(all="ignore"):
        if bits == "fewest":
            if not any(band._has("lower") or band._has("upper") for band in design.spec.bands):
                raise SpecError("the mask has no hard limit, so any number of bits meets it; give the number")
            if (found := _Quantiser(design).fewest(2, scale)) is None:
                raise SolverError(f"no coefficients of up to {MOST_BITS} bits were found that meet the mask; relax it")
            return found
        if isinstance(bits, bool) or not isinstance(bits, numbers.Integral) or not 2 <= int(bits) <= MOST_BITS:
            raise SpecError(f"bits is {bits!r}; give a whole number from 2 to {MOST_BITS}, or 'fewest'")
        return _Quantiser(design).checked(_Word(int(bits), scale and float(scale)), force)


def as_float32(design: Design, force: bool) -> Design:
    if (_single(design._coefficients) == design._coefficients).all():
        return replace(design, fixed_point=None)
    with np.errstate(all="ignore"):
        return _Quantiser(design).checked(_Word(None), force)


def as_fraction(design: Design, bits: int, force: bool) -> Design:
    """In CMSIS's fractional formats. FIR taps have no shift; sections share one, by a power of two."""
    one, values = 2.0 ** (bits - 1), design._coefficients
    word = _Word(bits, None, one) if values.ndim == 2 else _Word(bits, one)
    scaled = values * (scale := word.scale_for(values))
    if (scaled == scaled.round()).all():
        return replace(design, fixed_point=FixedPoint(scaled.astype(np.int64), bits, scale))
    with np.errstate(all="ignore"):
        return _Quantiser(design).checked(word, force)
