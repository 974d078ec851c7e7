"""What is claimed for a filter. Only a verifier makes a verdict; a saved design brings its own back."""

from dataclasses import dataclass
from typing import Literal

from maskfit._model.certificate import Certificate

Status = Literal["optimal", "floor", "feasible", "broken"]


@dataclass(frozen=True)
class Verdict:
    status: Status
    bound: float | None = None
    certificates: tuple[Certificate, ...] = ()
    notes: tuple[str, ...] = ()  # the claims in words, each with what it assumes

    @property
    def settled(self) -> bool:
        """Whether nothing better is to be had."""
        return self.status in ("optimal", "floor")
