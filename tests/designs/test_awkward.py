"""Stored specs that once went wrong. Each is audited as the stress run audits it."""

import re
import tomllib

import pytest
from masks import ROOT
from runs.stress import judge
from sweeps import sweep

FOLDER = ROOT / "tests/data/awkward"
CASES = {
    case["protects"]: case for path in sorted(FOLDER.glob("*.toml")) for case in tomllib.loads(path.read_text())["case"]
}
SLOW = ("a proof that rounding spoils at a huge gain", "hard limits that need a huge gain")


@pytest.mark.parametrize("name", sweep([name for name in CASES if name not in SLOW], then=SLOW))
def test_an_awkward_spec_keeps_its_verdict(name, monkeypatch):
    monkeypatch.chdir(FOLDER)
    verdict, words = judge(CASES[name]["spec"])
    assert verdict in (CASES[name]["verdict"], *CASES[name].get("or_on_another_processor", ())), words


def test_an_edge_stops_where_a_stopband_would_have_to_rise_over_the_passbands():
    spec = CASES["an edge that stops where a stopband would rise over the passbands"]["spec"]
    assert float(re.search(r"Band 1 ends at ([\d.]+)", judge(spec)[1])[1]) > 2 * spec["band"][0]["range"][1]
