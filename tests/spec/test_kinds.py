"""A new kind is its own code and one row. This module is such a kind: a moving average, with its own everything."""

import json
import sys
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np
import pytest

import maskfit
from maskfit._model.filters import Taps
from maskfit._model.result import Result
from maskfit._spec.kinds import KINDS
from maskfit._verify.claims import verdict_on_figures
from maskfit._verify.measure import measure
from maskfit._views.filters import TAPS as FIR


@dataclass(frozen=True, eq=False)
class Average(Taps):
    form: ClassVar[str] = "average"
    saved_key: ClassVar[str] = "span"

    def saved(self):
        return {"span": len(self.values)}

    @classmethod
    def restored(cls, keys):
        return cls(np.ones(keys["span"]) / keys["span"])


def check_keys(spec):
    if spec.taps is None:
        raise maskfit.SpecError("an average needs its taps")


def verify(mask, filter):
    return replace(measure(mask, filter), peak_gain=42.0)


def design(mask):
    figures = verify(mask, filter := Average.restored({"span": mask.size[0]}))
    return Result(mask, filter, figures, verdict_on_figures(figures))


VIEW = replace(FIR, title=lambda result: f"average of {result.filter.size[0]}")


def test_a_row_is_all_that_the_rest_needs_to_know(monkeypatch, cli, tmp_path):
    monkeypatch.setitem(sys.modules, "averages", sys.modules[__name__])
    parts = {"rules": ":check_keys", "designer": "", "form": ":Average", "view": ":VIEW", "verifier": ":verify"}
    monkeypatch.setitem(KINDS, "average", replace(KINDS["fir"], **{key: f"averages{v}" for key, v in parts.items()}))
    spec = {"kind": "average", "taps": 4, "band": [{"range": [0, 0.1], "lower": 0.9}]}
    (tmp_path / "spec.json").write_text(json.dumps(spec))
    assert cli("design spec.json -o saved.json --plot plot.png")[1].startswith("feasible: average of 4")
    loaded = maskfit.load("saved.json")
    assert loaded.filter([4, 0, 0, 0, 0]).tolist() == [1, 1, 1, 1, 0]
    assert loaded.to_dict()["span"] == 4
    assert maskfit.check(spec, [1.0]).to_dict()["peak_gain"] == 42
    with pytest.raises(maskfit.SpecError, match="needs its taps"):
        maskfit.design(spec | {"taps": None})
