"""By least squares, an all-pass on top of the minimum-phase equaliser; by minimax, the least complex error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from maskfit._base.arrays import NEPERS_PER_DB, decibels
from maskfit._base.errors import MaskfitWarning, SpecError, blaming
from maskfit._base.options import whole_of
from maskfit._base.progress import checkpoint
from maskfit._base.wording import key, setting
from maskfit._curves.response import Response, level_at
from maskfit._jobs.equalize import inputs
from maskfit._jobs.equalize.advice import MOST_TAPS
from maskfit._jobs.equalize.brief import Brief, table
from maskfit._jobs.equalize.mixed.all_pass import corrected
from maskfit._jobs.equalize.mixed.direct import direct_sound, measured, whole_sound
from maskfit._jobs.equalize.options import EqualiserOptions
from maskfit._model.filters import Taps
from maskfit._model.mask import Mask
from maskfit._model.resolving import labelled, resolve
from maskfit._model.result import DirectSound, Result, Timing
from maskfit._spec.band import Band
from maskfit._spec.base import changed
from maskfit._spec.spec import Spec
from maskfit._spec.units import format_frequency, parse_argument, parse_delay
from maskfit._verify.residuals import remeasured
from maskfit._verify.timing import swings_of
from maskfit._verify.verifiers import verified

_TAPS = {"squares": 4096, "worst": 128}  # unless others are asked for
_TRIM_DB = 0.2  # by which the gain may move, to bring the windowed taps back within a limit
_SPOILT_DB = 0.1  # of rms error, that the window may add
_UNHEARD_DB = -45.0  # an echo before the sound
_WORTH_CORRECTING = 0.9  # of the swing of the delay that minimum phase leaves
_MOST_KNOTS = 2000
_TRIM_ROOM = 1.01  # the power of the factor by which they are trimmed, so that they end inside the limit
_LEAST_WEIGHT = 1e-12  # a band's weight must be positive


@dataclass(frozen=True)
class Mixed:
    options: EqualiserOptions  # of the minimum-phase equaliser, which has the taps from the main one on
    delay: float | None  # None if it is to follow a length that is not known yet
    responses: list[list[Response]]  # of each side, as they were measured
    delay_is_asked: bool

    @classmethod
    def of(cls, options: EqualiserOptions) -> "Mixed":
        responses = [_with_phase(name, given, options) for name, given in options.sides.items()]
        fit = options.chosen_fit
        delay = _delay_asked(options)
        delay_is_asked = delay is not None
        taps = options.taps
        if taps == "auto" and fit == "squares":
            _check_delay(delay or 0, MOST_TAPS + 1)
        else:
            count = _length(options, delay)
            if delay is None:
                delay = count // 4
            _check_delay(delay, count)
            taps = count if fit == "worst" else count - int(delay)
        smooth = 0 if options.smooth is None and fit == "worst" else options.smooth
        keys: dict[str, Any] = {"phase": "minimum", "delay": None, "taps": taps, "smooth": smooth, "fit": fit}
        return cls(replace(options, **keys), delay, responses, delay_is_asked)

    def taps_ahead_of(self, count: int) -> int:
        """Of so many taps of the minimum-phase equaliser. Unless they are asked for, they are a quarter of all."""
        if self.options.chosen_fit == "worst":
            return 0
        return int(self.delay or 0) if self.delay_is_asked else count // 3

    def design(
        self, side: int, brief: Brief, fit: Callable[[Brief], Result], designer: Callable[[Mask], Result]
    ) -> Result:
        checkpoint("finding the direct sound")
        responses = self.responses[side]
        if brief.fit == "worst":
            sounds = tuple(whole_sound(each, brief.low, brief.high, _MOST_KNOTS) for each in responses)
            return _timed(brief.equalised(designer(self._complex_mask(brief, sounds))), self.delay or 0, sounds)
        sounds = tuple(direct_sound(each, brief.low, brief.high, brief.shape.fs / 2) for each in responses)
        minimum = fit(brief)
        delay = self.taps_ahead_of(len(minimum.filter.values)) if self.delay is None else int(self.delay)
        return _with_all_pass(minimum, sounds, delay)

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
                "weight": inputs.profile_at(brief.weight, knots) / gain + _LEAST_WEIGHT,
            }
            keys = {name: table(knots, values) for name, values in levels.items()}
            bands.append((deviation.name, Band(brief.low, brief.high, minimize="error", **keys)))
        bands += brief.limits()
        spec = Spec([band for _, band in bands], fs=brief.shape.fs, taps=brief.shape.taps, delay=self.delay)
        return labelled(resolve(spec), [label for label, _ in bands])


def _with_phase(option: str, given: Any, options: EqualiserOptions) -> list[Response]:
    responses = inputs.curves_of(option, given, **options.reading)
    with blaming(option):
        for response in responses:
            measured(response)
    return responses


def _delay_asked(options: EqualiserOptions) -> float | None:
    """In samples. An all-pass is added to whole ones."""
    if options.delay is None:
        return None
    delay = parse_argument("delay", options.delay, lambda value: parse_delay(value, options.fs))
    return delay if options.chosen_fit == "worst" else round(delay)


def _length(options: EqualiserOptions, delay: float | None) -> int:
    if options.taps in (None, "auto"):
        return max(_TAPS[options.chosen_fit], 2 * math.ceil(delay or 0))
    return whole_of("taps", options.taps, 1, MOST_TAPS)


def _check_delay(delay: float, count: int) -> None:
    if not 0 <= delay < count:
        raise SpecError(
            f"{key('delay')} is {delay:g}, but the main tap must be one of the {count}; give 0 to {count - 1}",
            field="delay",
        )


def _timed(result: Result, delay: float, sounds: tuple[DirectSound, ...]) -> Result:
    assert result.equalisation is not None
    return remeasured(replace(result, equalisation=replace(result.equalisation, timing=Timing(delay, sounds))))


def _with_all_pass(minimum: Result, sounds: tuple[DirectSound, ...], delay: int) -> Result:
    """The widest correction that does better than minimum phase, and harms neither the magnitude nor the attack."""
    assert minimum.equalisation is not None
    span = minimum.equalisation.range
    mask = minimum.mask
    if mask.spec.taps:
        count = delay + len(minimum.filter.values)
        mask = replace(mask, spec=changed(mask.spec, taps=count), size=(count,))

    def with_taps(taps: Taps) -> Result:
        checkpoint("correcting the phase")
        return _timed(replace(minimum, mask=mask, filter=taps, figures=verified(mask, taps)), delay, sounds)

    uncorrected = with_taps(Taps(np.pad(minimum.filter.values, (delay, 0))))
    most_echo_db = max(_UNHEARD_DB, _pre_echo_db(uncorrected))
    most_error_db = _worst_rms_db(minimum) + _SPOILT_DB
    some_would_help = False
    for low, taps in corrected(minimum.filter.values, sounds, mask.spec.fs, span, delay):
        result = with_taps(_within_limits(mask, taps))
        if not _evens_the_delay(result, uncorrected, low):
            continue
        if result.figures.holds and _worst_rms_db(result) <= most_error_db and _pre_echo_db(result) <= most_echo_db:
            if low == span[0]:
                return result
            where = f"only above {format_frequency(low, mask.spec.fs, 2)}"
            return _cautioned(result, f"{where}, since more") if some_would_help else _remarked(result, where)
        some_would_help = True
    if some_would_help:
        return _cautioned(uncorrected, "nowhere, since that")
    words = (
        "the phase is corrected nowhere, since no correction evens the delay out better than minimum phase does; "
        f"{setting('phase', 'minimum')} gives this equaliser without the delay of {delay} samples"
    )
    return replace(uncorrected, cautions=(*uncorrected.cautions, MaskfitWarning(words, field="phase")))


def _evens_the_delay(result: Result, uncorrected: Result, low: float) -> bool:
    """Clearly so from `low` up, where it corrects; and the swing over the whole range must not grow."""

    def swing(each: Result, above: float) -> float:
        assert each.equalisation is not None
        assert each.equalisation.timing is not None
        timing, span = each.equalisation.timing, each.equalisation.range
        _, after = swings_of(timing, each.filter, each.mask.spec.fs, span, broad=True, above=above)
        return after

    is_no_worse = swing(result, 0) <= swing(uncorrected, 0)
    return is_no_worse and swing(result, low) <= _WORTH_CORRECTING * swing(uncorrected, low)


def _worst_rms_db(result: Result) -> float:
    assert result.equalisation is not None
    return max(each.after_rms_db for each in result.equalisation.residuals)


def _pre_echo_db(result: Result) -> float:
    assert result.equalisation is not None
    assert result.equalisation.timing is not None
    return result.equalisation.timing.pre_echo_db


def _within_limits(mask: Mask, taps: Taps) -> Taps:
    """Scaled back within the limit that they pass most, if that takes little."""
    checks = verified(mask, taps).checks
    factors = [check.limit / check.worst for check in checks if not check.holds and check.limit and check.worst]
    factor = max(factors, key=lambda each: abs(math.log(each)), default=1.0)
    return taps.times(factor**_TRIM_ROOM) if abs(decibels(factor)) < _TRIM_DB else taps


def _cautioned(result: Result, where: str) -> Result:
    words = (
        f"phase is corrected {where} would spoil the magnitude or put an echo before the sound; use more taps "
        "and a longer delay, or measure with the first reflections further off"
    )
    caution = MaskfitWarning(f"the {words}", field="delay")
    return replace(result, cautions=(*result.cautions, caution), remarks=(*result.remarks, f"The {words}."))


def _remarked(result: Result, where: str) -> Result:
    remark = f"The phase is corrected {where}, since below that minimum phase does as well."
    return replace(result, remarks=(*result.remarks, remark))
