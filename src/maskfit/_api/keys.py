"""The further keys that the shortcuts take, typed so that an editor can complete and check them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from maskfit._api.design import Design
from maskfit._api.specs import design
from maskfit._base.progress import Progress
from maskfit._spec.keys import Factoring, Gaps, Method, Phase
from maskfit._spec.spec import Spec


class KeysBesideRate(TypedDict, total=False):
    kind: Literal["fir", "iir", "array"]
    taps: int | None
    phase: Phase
    complex: bool
    zeros: int | None
    poles: int | None
    elements: int | None
    spacing: float
    gaps: Gaps
    method: Method
    factorization: Factoring
    max_norm: float | None
    nyquist: int | None
    delay: float | str | None
    sample: Sequence[Mapping[str, Any]]
    samples_per_symbol: int | None
    isi_db: float | None
    images_db: float | None
    max_pole_radius: float | None
    time_limit: float | None
    progress: Progress | None


class Keys(KeysBesideRate, total=False):
    fs: float | str


class ClassicKeys(Keys, total=False):
    delay_error: float | str | None


def designed(spec_for: Callable[[dict[str, Any]], Spec], keys: KeysBesideRate, **more: Any) -> Design:
    """The options of `design` go to that, and the other keys into the spec."""
    given: dict[str, Any] = {**more, **keys}
    running = {name: given.pop(name, None) for name in ("time_limit", "progress")}
    return design(spec_for(given), **running)
