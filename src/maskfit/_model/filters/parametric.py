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
        keys = super().saved() | {"filters": [asdict(biquad) for biquad in self.filters], "preamp_db": self.preamp_db}
        if self.gain_db:
            keys["gain_db"] = self.gain_db
        return keys

    @classmethod
    def restored(cls, keys: dict[str, Any]) -> Self:
        sections = Sections.restored(keys)
        filters = tuple(Biquad(**settings) for settings in keys["filters"])
        return cls(
            sections.values.reshape(len(filters), 6),
            filters,
            preamp_db=float(keys["preamp_db"]),
            gain_db=float(keys.get("gain_db", 0)),
            fixed_point=sections.fixed_point,
        )
