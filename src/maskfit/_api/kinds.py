"""The table of kinds: who designs each, and in what form its filter comes. It loads no NumPy until a design begins."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from typing import TYPE_CHECKING, Protocol, cast

from maskfit._spec.spec import Spec

if TYPE_CHECKING:
    from maskfit._designs.candidate import Trial
    from maskfit._model.mask import Mask
    from maskfit._model.result import Result


class Designer(Protocol):
    """What a kind's module offers."""

    def design(self, mask: Mask) -> Result:
        """The best filter of the size given, or the smallest that serves."""

    def trial(self, mask: Mask) -> Trial:
        """Whether the size given can meet the hard limits."""


@dataclass(frozen=True)
class Kind:
    module: str
    form: str  # of its filter, as the formats know it

    @property
    def designer(self) -> Designer:
        return cast(Designer, importlib.import_module(self.module))


_KINDS = {
    "fir": Kind("maskfit._designs.fir.design", "taps"),
    "array": Kind("maskfit._designs.fir.design", "taps"),
    "iir": Kind("maskfit._designs.iir.design", "sections"),
}


def kind_of(spec: Spec) -> Kind:
    return _KINDS[spec.kind]
