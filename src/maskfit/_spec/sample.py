"""A limit on the impulse or the step response."""

from typing import Annotated, Any, Literal

from maskfit._base.errors import SpecError
from maskfit._spec.base import ANY_CASE, Finite, Model, Whole


class Sample(Model):
    range: tuple[Whole, Whole]
    of: Annotated[Literal["impulse", "step"], ANY_CASE] = "impulse"
    lower: Finite | None = None
    upper: Finite | None = None

    def __init__(self, /, **keys: Any) -> None:
        if "exact" in keys:
            if {"lower", "upper"} & set(keys):
                raise SpecError("exact is given with lower or upper; keep one", field="exact")
            keys["lower"] = keys["upper"] = keys.pop("exact")
        super().__init__(**keys)
        if not 0 <= self.range[0] <= self.range[1]:
            raise SpecError(
                f"range is {list(self.range)}; give the first and the last index, counted from 0", field="range"
            )
        if self.lower is None and self.upper is None:
            raise SpecError("it asks for nothing; give it lower, upper or exact")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise SpecError(f"lower is {self.lower:g}, above upper, which is {self.upper:g}; swap them", field="lower")

    @property
    def exact(self) -> bool:
        return self.lower == self.upper

    @property
    def excludes_zero(self) -> bool:
        return (self.lower or 0) > 0 or (self.upper or 0) < 0

    def indices(self, count: int) -> list[int]:
        """With so many taps. Past the last one nothing changes, so one index there stands for all."""
        return list(range(min(self.range[0], count), min(self.range[1], count) + 1))
