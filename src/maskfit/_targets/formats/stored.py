"""The keys of a saved design beside its coefficients, with the values that they may have."""

import itertools
import math
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StrictBool, ValidationInfo

from maskfit._base.stored import Count, Decibels, Double, Integer, Natural, Number, Positive, Stored, Text
from maskfit._model.verdict import Status
from maskfit._spec.kinds import MAX_TAPS

_MOST_SECONDS = 1e9
_MOST_GUARD_BITS = 128


def _rising(frequency: tuple[float, ...]) -> tuple[float, ...]:
    if frequency[0] == frequency[-1] or any(low > high for low, high in itertools.pairwise(frequency)):
        raise ValueError("the frequencies should rise")
    return frequency


def _one_for_each_frequency(values: tuple[float, ...], record: ValidationInfo) -> tuple[float, ...]:
    count = len(record.data.get("frequency", values))
    if len(values) != count:
        raise ValueError(f"it should have {count} values, one for each frequency")
    return values


def _null_as_infinite(value: Any) -> Any:
    """JSON has no infinity, so such a figure is saved as null."""
    return math.inf if value is None else value


def _null_as_silence(level_db: Any) -> Any:
    return -math.inf if level_db is None else level_db


_Figure = Annotated[Double, BeforeValidator(_null_as_infinite)]
_LevelOrSilence = Annotated[Double, BeforeValidator(_null_as_silence)]
_Frequencies = Annotated[tuple[Positive, ...], Field(min_length=2), AfterValidator(_rising)]
_Values = Annotated[tuple[Number, ...], AfterValidator(_one_for_each_frequency)]
_Seconds = Annotated[Double, Field(ge=0, le=_MOST_SECONDS)]


class StoredCheck(Stored):
    band: Natural | None
    kind: Text
    limit: Double | None
    worst: _Figure
    frequency: Number | None
    margin_db: Double | None
    holds: StrictBool


class StoredSampleCheck(StoredCheck):
    sample: Count


class StoredPointCheck(StoredCheck):
    second_frequency: Number


class StoredFractionCheck(StoredCheck):
    fraction: Number


class StoredFigures(Stored):
    objective: Double | None
    checks: list[dict[str, Any]]
    gap_peak: Double | None
    group_delay: tuple[Double, Double] | None
    peak_gain: _Figure
    floating_gains_db: tuple[Double, ...]
    pole_radius: Double | None = None
    images_db: Decibels | None = None
    aliased_noise_db: Decibels | None = None


class StoredInequalities(Stored):
    kind: Text
    frequencies: tuple[Number, ...]
    multipliers: tuple[Double, ...]
    bands: tuple[Integer, ...] = ()
    tangents: tuple[Double, ...] = ()


class StoredCorridor(Stored):
    passband_edge: Number
    stopband_edge: Number
    lower: Number
    upper: Number
    stop: Number
    play: Number


class StoredCertificate(Stored):
    claim: Literal["objective", "infeasible"]
    size: Annotated[tuple[Annotated[Count, Field(le=2 * MAX_TAPS)], ...], Field(min_length=1, max_length=2)]
    bound: Number | None
    inequalities: list[StoredInequalities]
    anchors: tuple[Number, ...] = ()
    nulls: tuple[Number, ...] = ()
    ceiling: Annotated[Double, Field(gt=0)] | None = None
    seam: Number | None = None
    corridors: tuple[StoredCorridor, ...] = ()


class StoredVerdict(Stored):
    status: Status
    bound: Annotated[Number, Field(ge=0)] | None
    certificates: list[StoredCertificate]
    notes: tuple[Text, ...]


def _square(matrix: list[list[float]]) -> list[list[float]]:
    if any(len(row) != len(matrix) for row in matrix):
        raise ValueError("the matrix should be square")
    return matrix


class StoredGramPair(Stored):
    interval: tuple[Number, Number]
    side: Text
    circle: StrictBool
    nodes: list[list[Double]]
    matrices: list[Annotated[list[list[Double]], AfterValidator(_square)]]


class StoredResidual(Stored):
    name: Text
    before_db: Number
    after_db: Number
    before_rms_db: Number
    after_rms_db: Number
    frequency: _Frequencies
    deviation_db: _Values


class StoredCurve(Stored):
    frequency: _Frequencies
    measured_db: _Values
    target_db: _Values


class StoredSound(Stored):
    frequency: _Frequencies
    level_db: _Values
    phase_deg: _Values


class StoredEqualisation(Stored):
    """Version 1 knew only the minimax fit, and kept no curves for the plot."""

    fit: Literal["squares", "worst"] = "worst"
    residuals: list[StoredResidual]
    curves: tuple[StoredCurve, ...] = ()
    headroom_db: Decibels
    level_db: Number | None = None
    keeps_level: StrictBool = False


class StoredTiming(Stored):
    delay: Annotated[Number, Field(ge=0, le=MAX_TAPS)]
    sounds: list[StoredSound]
    delay_swing_before: _Seconds
    delay_swing_after: _Seconds
    pre_echo_db: _LevelOrSilence


class StoredArithmetic(Stored):
    arithmetic: Text
    noise_dbfs: _LevelOrSilence
    safe_input: Number | None
    offset_lsb: Number | None


class StoredCore(Stored):
    data_bits: Natural
    clocks: Natural
    multiplierless: StrictBool
    multipliers: Count
    adders: Count
    register_bits: Count
    memory_bits: Count
    latency: Count
    module_gain: Positive
    product_adders: Count | None
    signed_digit_adders: Count | None
    # Formats 4 and 5 have none of these.
    channels: Natural = 1
    out_bits: Natural | None = None
    up: Natural = 1
    down: Natural = 1
    reload: StrictBool = False
    byte_lanes: StrictBool = False
    dsp_blocks: Count | None = None
    operand_bits: tuple[Natural, Natural] | None = None
    guard_bits: tuple[Annotated[Count, Field(le=_MOST_GUARD_BITS)] | None, ...] | None = None


class StoredResult(Stored):
    spec: dict[str, Any]
    method: Text | None
    labels: list[Text] | None = None
    fs_out: Positive | None = None
    step: Annotated[Positive, Field(lt=1)] | None = None
    gram: tuple[StoredGramPair, ...] = ()


class StoredSides(Stored):
    left: dict[str, Any]
    right: dict[str, Any]
