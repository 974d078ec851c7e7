"""The top-level keys of a spec, each checked on its own. `rules` checks them together, and `Spec` does both."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import Field, GetPydanticSchema, PlainValidator, StrictBool, WrapValidator

from maskfit._spec.band import LARGEST_DB, Band
from maskfit._spec.base import ANY_CASE, Finite, Frequency, Model, Whole
from maskfit._spec.choices import Factoring, Gaps, Method, Phase
from maskfit._spec.sample import Sample

_MOST_SAMPLES_A_SYMBOL = 1 << 20  # one symbol then spans the longest filter

_Count = Annotated[Whole, Field(ge=1)]
_Order = Annotated[Whole, Field(ge=0)]


def _length_or_pair(given: object, count: Callable[[object], int | None]) -> object:
    return tuple(map(count, given)) if isinstance(given, list | tuple) else count(given)


# A union would break the types of programs that only ever meet a length.
_Taps = Annotated[Any, GetPydanticSchema(lambda _, schema: schema(_Count | None)), WrapValidator(_length_or_pair)]


class SpecKeys(Model):
    bands: Annotated[tuple[Band, ...], PlainValidator(tuple)]
    fs: Annotated[Frequency, Field(gt=0)] = 2.0
    kind: Annotated[str, ANY_CASE] = "fir"
    taps: _Taps = None
    phase: Annotated[Phase, ANY_CASE] = "minimum"
    complex: StrictBool = False
    zeros: _Order | None = None
    poles: _Order | None = None
    degree: _Order | None = None
    elements: _Count | None = None
    spacing: Annotated[Finite, Field(gt=0, le=16)] = 0.5
    gaps: Annotated[Gaps, ANY_CASE] = "capped"
    exact_dc: StrictBool = False
    odd_length: StrictBool = False
    method: Annotated[Method, ANY_CASE] = "auto"
    factorization: Annotated[Factoring, ANY_CASE] = "auto"
    max_norm: Annotated[Finite, Field(gt=0)] | None = None
    nyquist: Annotated[Whole, Field(ge=2)] | None = None
    delay: Finite | None = None
    sample: Annotated[tuple[Sample, ...], PlainValidator(tuple)] = ()
    samples_per_symbol: Annotated[Whole, Field(ge=2, le=_MOST_SAMPLES_A_SYMBOL)] | None = None
    isi_db: Annotated[Finite, Field(lt=0)] | None = None
    images_db: Annotated[Finite, Field(le=LARGEST_DB)] | None = None
    max_pole_radius: Annotated[Finite, Field(gt=0, le=1)] | None = None
