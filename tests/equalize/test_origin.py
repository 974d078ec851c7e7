"""One edge of the range alone, and what a saved equaliser keeps of its making."""

import base64
import json
import zlib

import pytest
from masks import ROOT

import maskfit

SPEAKER = ROOT / "examples/speaker.txt"


def range_of(**keys):
    return maskfit.equalize(SPEAKER, fs=48000, peq=2, **keys).to_dict()["range"]


def test_an_edge_that_is_left_out_is_found_as_if_both_were(cli):
    low, high = range_of()
    assert low > 40  # the roll-off
    assert range_of(range=(None, 500)) == pytest.approx([low, 500])
    assert range_of(range=(200, "auto")) == pytest.approx([200, high])
    code, printed, _ = cli(["equalize", SPEAKER, *["--fs", "48k", "--peq", "2", "--range", "auto", "500", "--json"]])
    assert (code, json.loads(printed)["range"]) == (0, pytest.approx([low, 500]))
    with pytest.raises(maskfit.SpecError, match="one edge is automatic"):
        range_of(range=(None, 30))


def test_a_saved_equaliser_holds_its_options_and_files_through_a_load(tmp_path):
    maskfit.equalize(SPEAKER, fs="48k", peq=2, max_boost=6).save(tmp_path / "a.json")
    maskfit.load(tmp_path / "a.json").save(tmp_path / "b.json")
    content = json.loads((tmp_path / "b.json").read_text())
    (file,) = content["origin"]["files"]
    assert (content["origin"]["options"], file["name"]) == ({"fs": "48k", "peq": "2"}, "speaker.txt")
    assert zlib.decompress(base64.b64decode(file["content"])) == SPEAKER.read_bytes()
    file["content"] = file["content"][:40]
    (tmp_path / "b.json").write_text(json.dumps(content))
    with pytest.raises(maskfit.SpecError, match="damaged"):
        maskfit.load(tmp_path / "b.json")
