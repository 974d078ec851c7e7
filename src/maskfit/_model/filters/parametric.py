"""Peaks and shelves, a section each. The preamp is headroom ahead of them, and no part of the sections."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Self

from maskfit._cookbook import Biquad
from maskfit._model.filters.sections import Sections


@dataclass(frozen=True, eq=False)
class Parametric(Sections):
    filters: tuple[Biquad, ...]
    preamp_db: float
    form: ClassVar[str] = "parametric"
    saved_key: ClassVar[str] = "filters"

    def saved(self) -> dict[str, Any]:
        return super().saved() | {"filters": [asdict(each) for each in self.filters], "preamp_db": self.preamp_db}

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        sections, filters = Sections.restored(keys), tuple(Biquad(**each) for each in keys["filters"])
        values = sections.values.reshape(len(filters), 6)
        return cls(values, filters, float(keys["preamp_db"]), fixed_point=sections.fixed_point)
