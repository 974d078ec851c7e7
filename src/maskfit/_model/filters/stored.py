"""The keys in which each form of filter is saved, with the values that they may have."""

from typing import Annotated, Any

from pydantic import AfterValidator, Field

from maskfit._base.cookbook import CAMILLADSP_TYPES
from maskfit._base.stored import Decibels, Double, Integer, Natural, Number, Positive, Stored, Text

_MOST_BITS = 32
MOST_STAGES = 64  # of a chain: more than halving the rate each time could use
_MOST_CIC_ORDER = 64  # far more than is ever designed; each costs a pass over the taps when they are restored


def _known_type(name: str) -> str:
    if name not in CAMILLADSP_TYPES:
        raise ValueError(f"it should be one of {', '.join(CAMILLADSP_TYPES)}")
    return name


def _has_a0(section: tuple[float, ...]) -> tuple[float, ...]:
    if section[3] == 0:
        raise ValueError("a0, its fourth number, should not be 0")
    return section


def _of_one_length(rows: list[list[Any]]) -> list[list[Any]]:
    if len(set(map(len, rows))) > 1:
        raise ValueError("its rows should have one length")
    return rows


_Filled = Field(min_length=1)
_Section = Annotated[tuple[Number, ...], Field(min_length=6, max_length=6), AfterValidator(_has_a0)]
_AllPassCoefficient = Annotated[Double, Field(gt=0, lt=1)]


class StoredWord(Stored):
    bits: Annotated[Natural, Field(le=_MOST_BITS)]
    scale: Positive


class StoredIntegers(StoredWord):
    integers: list[Integer]


class StoredIntegerRows(StoredWord):
    integers: Annotated[list[list[Integer]], AfterValidator(_of_one_length)]


class StoredTaps(Stored):
    taps: Annotated[list[Number], _Filled]


class StoredComplexTaps(Stored):
    taps: Annotated[list[tuple[Number, Number]], _Filled]


class StoredPlane(Stored):
    taps: Annotated[list[Annotated[list[Number], _Filled]], _Filled, AfterValidator(_of_one_length)]


class StoredFarrow(Stored):
    farrow: Annotated[list[Annotated[list[Number], _Filled]], _Filled, AfterValidator(_of_one_length)]


class StoredSections(Stored):
    sos: Annotated[list[_Section], _Filled]


class StoredBiquad(Stored):
    type: Annotated[Text, AfterValidator(_known_type)]
    frequency: Positive
    gain_db: Decibels
    q: Positive


class StoredParametric(Stored):
    filters: list[StoredBiquad]
    preamp_db: Decibels
    gain_db: Decibels = 0.0


class StoredStage(Stored):
    up: Natural
    down: Natural
    kind: Text = "fir"


class StoredFarrowStage(Stored):
    """Its ratio is that of two rates as they were typed, so its terms have no limit."""

    up: Annotated[int, Field(strict=True, gt=0)]
    down: Annotated[int, Field(strict=True, gt=0)]


class StoredCic(StoredStage):
    order: Annotated[Natural, Field(le=_MOST_CIC_ORDER)]
    differential_delay: Natural


class StoredAllPassPair(StoredStage):
    branches: tuple[Annotated[list[_AllPassCoefficient], _Filled], list[_AllPassCoefficient]]


class StoredChain(Stored):
    fs_in: Positive
    stages: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=MOST_STAGES)]
