"""Peaks and shelves, a section each. The preamp is headroom ahead of them, and no part of the sections."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Self

from maskfit._base.cookbook import Biquad
from maskfit._model.filters.base import Parts
from maskfit._model.filters.sections import Sections


@dataclass(frozen=True, eq=False)
class Parametric(Sections):
    filters: tuple[Biquad, ...]
    preamp_db: float
    gain_db: float = 0.0  # that the first section has beside its own, to set the level of one way of a loudspeaker
    form: ClassVar[str] = "parametric"
    saved_key: ClassVar[str] = "filters"

    def parts(self) -> Parts:
        return Parts(sos=self.values.copy(), filters=self.filters, preamp_db=self.preamp_db)

    def saved(self) -> dict[str, Any]:
        keys = {"filters": [asdict(each) for each in self.filters], "preamp_db": self.preamp_db}
        return super().saved() | keys | ({"gain_db": self.gain_db} if self.gain_db else {})

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        sections, filters = Sections.restored(keys), tuple(Biquad(**each) for each in keys["filters"])
        values = sections.values.reshape(len(filters), 6)
        return cls(
            values, filters, float(keys["preamp_db"]), float(keys.get("gain_db", 0)), fixed_point=sections.fixed_point
        )
