"""By least squares, an all-pass on top of the minimum-phase equaliser; by minimax, the least complex error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, decibels
from maskfit._base.errors import MaskfitWarning, SpecError
from maskfit._base.progress import checkpoint
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize import inputs
from maskfit._jobs.equalize.advice import MOST_TAPS
from maskfit._jobs.equalize.brief import Brief, table
from maskfit._jobs.equalize.mixed.all_pass import corrected
from maskfit._jobs.equalize.mixed.direct import direct_sound, measured, whole_sound
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask, labelled, resolve
from maskfit._model.result import DirectSound, Equalisation, Result, Timing
from maskfit._spec.band import Band
from maskfit._spec.base import changed
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_delay
from maskfit._verify.residuals import remeasured
from maskfit._verify.verifiers import verified

_TAPS = {"squares": 4096, "worst": 128}  # unless others are asked for
_TRIM_DB = 0.2  # by which the gain may move, to bring the windowed taps back within a limit
_SPOILT_DB = 0.1  # of rms error, that the window may add
_UNHEARD_DB = -45.0  # an echo before the sound
_MOST_KNOTS = 2000


@dataclass(frozen=True)
class Mixed:
    options: EqualiserOptions  # of the minimum-phase equaliser, which has the taps from the main one on
    delay: float | None  # None if it is to follow a length that is not known yet
    responses: list[list[Response]]  # of each side, as they were measured

    @classmethod
    def of(cls, options: EqualiserOptions) -> "Mixed":
        reading = {key: getattr(options, key) for key in ("column", "channel", "window", "calibration")}
        responses = [inputs.curves_of(name, given, **reading) for name, given in options.sides.items()]
        for response in (response for side in responses for response in side):
            measured(response)
        fit, taps, delay = options.chosen_fit, options.taps, None
        if options.delay is not None:
            delay = parse_argument("delay", options.delay, lambda value: parse_delay(value, options.fs))
            delay = delay if fit == "worst" else round(delay)
        if taps != "auto" or fit == "worst":
            count = _TAPS[fit] if taps in (None, "auto") else inputs.count_of("taps", taps, MOST_TAPS)
            count = max(count, 2 * math.ceil(delay or 0)) if taps in (None, "auto") else count
            if not 0 <= (delay := count // 4 if delay is None else delay) < count:
                raise SpecError(
                    f"delay is {delay:g}, but the main tap must be one of the {count}; give 0 to {count - 1}"
                )
            taps = count if fit == "worst" else count - int(delay)
        elif not 0 <= (delay or 0) <= MOST_TAPS:
            raise SpecError(f"delay is {delay}; give 0 to {MOST_TAPS:,} samples")
        smooth = 0 if options.smooth is None and fit == "worst" else options.smooth
        keys: dict[str, Any] = {"phase": "minimum", "delay": None, "taps": taps, "smooth": smooth, "fit": fit}
        return cls(replace(options, **keys), delay, responses)

    def design(
        self, side: int, brief: Brief, fit: Callable[[Brief], Result], designer: Callable[[Mask], Result]
    ) -> Result:
        checkpoint("finding the direct sound")
        responses, nyquist = self.responses[side], brief.shape.fs / 2
        if brief.fit == "worst":
            sounds = tuple(whole_sound(each, brief.low, brief.high, _MOST_KNOTS) for each in responses)
            return _timed(brief.equalised(designer(self._complex_mask(brief, sounds))), self.delay or 0, sounds)
        sounds = tuple(direct_sound(each, brief.low, brief.high, nyquist) for each in responses)
        minimum = fit(brief)
        return _with_all_pass(
            minimum, sounds, int(len(minimum.filter.values) // 3 if self.delay is None else self.delay)
        )

    def _complex_mask(self, brief: Brief, sounds: tuple[DirectSound, ...]) -> Mask:
        """The error of the equalised system, as a share of its target."""
        bands = []
        for sound, deviation in zip(sounds, brief.deviations, strict=True):
            own = np.array(sound.frequency)
            knots = np.union1d(own[(own > brief.low) & (own < brief.high)], [brief.low, brief.high])
            gain = np.exp(NEPERS_PER_DB * (brief.level - level_at(deviation, knots)))
            levels = {
                "gain": gain,
                "phase_deg": -np.interp(knots, own, sound.phase_deg),
                "weight": inputs.profile_at(brief.weight, knots) / gain + 1e-12,
            }
            keys = {key: table(knots, values) for key, values in levels.items()}
            bands.append((deviation.name, Band(brief.low, brief.high, minimize="error", **keys)))
        bands += brief.limits()
        spec = Spec([band for _, band in bands], fs=brief.shape.fs, taps=brief.shape.taps, delay=self.delay)
        return labelled(resolve(spec), [label for label, _ in bands])


def _timed(result: Result, delay: float, sounds: tuple[DirectSound, ...]) -> Result:
    assert result.equalisation is not None
    return remeasured(replace(result, equalisation=replace(result.equalisation, timing=Timing(delay, sounds))))


def _with_all_pass(minimum: Result, sounds: tuple[DirectSound, ...], delay: int) -> Result:
    assert minimum.equalisation is not None
    spec, error = minimum.mask.spec, max(each.after_rms_db for each in minimum.equalisation.residuals)
    count = delay + len(minimum.filter.values)
    mask = replace(minimum.mask, spec=changed(spec, taps=spec.taps and count), size=(spec.taps and count,))
    span = minimum.equalisation.range

    def with_taps(taps: Taps) -> tuple[Result, Equalisation, float]:
        checkpoint("correcting the phase")
        result = _timed(replace(minimum, mask=mask, filter=taps, figures=verified(mask, taps)), delay, sounds)
        assert result.equalisation is not None
        assert result.equalisation.timing is not None
        return result, result.equalisation, result.equalisation.timing.pre_echo_db

    *offered, (_, uncorrected) = corrected(minimum.filter.values, sounds, spec.fs, span, delay)
    plain, _, own_echo = with_taps(uncorrected)
    for low, taps in offered:
        result, figures, echo = with_taps(_within_limits(mask, taps))
        as_flat = max(each.after_rms_db for each in figures.residuals) <= error + _SPOILT_DB
        if result.figures.holds and as_flat and echo <= max(_UNHEARD_DB, own_echo):
            where = f"only above {format_frequency(low, spec.fs, 2)}, since more"
            return _cautioned(result, where) if low > span[0] else result
    return _cautioned(plain, "nowhere, since that")


def _within_limits(mask: Mask, taps: Taps) -> Taps:
    broken = [check for check in verified(mask, taps).checks if not check.holds and check.limit and check.worst]
    factor = max(
        ((check.limit or 1) / check.worst for check in broken), key=lambda each: abs(math.log(each)), default=1.0
    )
    return taps.times(factor**1.01) if abs(decibels(factor)) < _TRIM_DB else taps


def _cautioned(result: Result, where: str) -> Result:
    caution = (
        f"the phase is corrected {where} would spoil the magnitude or put an echo before the sound; use more taps "
        "and a longer delay, or measure with the first reflections further off"
    )
    return replace(
        result, cautions=(*result.cautions, MaskfitWarning(caution)), remarks=(*result.remarks, f"T{caution[1:]}.")
    )
