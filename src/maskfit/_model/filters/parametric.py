"""Peaks and shelves, a section each. The preamp is headroom ahead of them, and no part of the sections."""

from dataclasses import asdict, dataclass
from typing import Any, ClassVar, Self

import numpy as np

from maskfit._base.cookbook import WITH_GAIN, Biquad, sections_of
from maskfit._base.stored import damage, validated
from maskfit._model.filters.base import Parts
from maskfit._model.filters.sections import THROUGH, Sections
from maskfit._model.filters.stored import StoredParametric

_SAME_SECTION = 1e-12  # in a coefficient: what the rounding of another machine may do to it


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
        stored = validated(StoredParametric, keys)
        filters = tuple(Biquad(**dict(settings)) for settings in stored.filters)
        if len(filters) != len(sections.values):
            raise damage(("filters",), f"has {len(filters)} entries, but sos has {len(sections.values)}")
        return cls(sections.values, filters, stored.preamp_db, stored.gain_db, fixed_point=sections.fixed_point)

    def refuse_other_settings(self, fs: float) -> None:
        """Players are given the settings, and the verifier measures the sections, so the two must be one filter."""
        if self.word_steps.any():  # the sections have been rounded and arranged, and the settings are from before
            return
        settled = Sections(sections_of(self.filters, fs)).times(10 ** (self.gain_db / 20)).values
        for number, (biquad, made, saved) in enumerate(zip(self.filters, settled, self.values, strict=True)):
            is_spare = biquad.type in WITH_GAIN and not biquad.gain_db and tuple(saved) == THROUGH
            if not (is_spare or np.allclose(made, saved, rtol=_SAME_SECTION, atol=_SAME_SECTION)):
                cause = f"at {fs:g} Hz, with a gain_db of {self.gain_db:g} for the whole, is not sos[{number}]"
                raise damage(("filters", number), cause)
