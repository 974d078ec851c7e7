"""One edge of the range alone, and what a saved equaliser keeps of its making."""

import base64
import io
import json
import zlib
from pathlib import Path

import numpy as np
import pytest
import soundfile
from masks import ROOT

import maskfit
from maskfit._base.files import reading_only
from maskfit._editor.opening import work_in
from maskfit._editor.requests import Equaliser

SPEAKER = ROOT / "examples/speaker.txt"


def unpacked(file):
    return zlib.decompress(base64.b64decode(file["content"]))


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
    kept = np.loadtxt(io.BytesIO(unpacked(file)), skiprows=1)
    rows = [line.split() for line in SPEAKER.read_text().splitlines() if line.strip()[:1].isdigit()]
    assert kept.tolist() == [list(map(float, row)) for row in rows]
    assert (tmp_path / "a.json").read_bytes() == (tmp_path / "b.json").read_bytes()
    file["content"] = file["content"][:40]
    (tmp_path / "b.json").write_text(json.dumps(content))
    with pytest.raises(maskfit.SpecError, match="damaged"):
        maskfit.load(tmp_path / "b.json")


PRIVATE = "Secret Street"


@pytest.fixture
def private_files(tmp_path, monkeypatch):
    """Measurements of every kind, each with an address in its metadata."""
    monkeypatch.chdir(tmp_path)
    random = np.random.default_rng(1)
    frequency = np.geomspace(20, 20_000, 60)

    def table(name, header, *columns):
        Path(name).parent.mkdir(exist_ok=True)
        np.savetxt(name, np.column_stack(columns), header=f"{PRIVATE}\n{header}", footer=PRIVATE, delimiter=",")

    for name in ("a/seat.csv", "b/seat.csv"):
        table(name, "Hz,Near (dB),Far (dB)", frequency, *random.normal(80, 2, (2, 60)))
    table("mic.cal", "Hz,dB", frequency, random.normal(0, 1, 60))
    table("limit.txt", "Hz,dB", frequency, random.uniform(2, 5, 60))
    table("phase.frd", "Hz,dB,Phase", frequency, random.normal(80, 1, 60), random.normal(0, 20, 60))
    impulses = random.normal(size=(2000, 2)) * 0.02 * 0.99 ** np.arange(2000)[:, None]
    impulses[10] = 0.8
    table("impulse.txt", "Time (s),Pressure", np.arange(2000) / 48000, impulses[:, 0])
    for name, subtype in (("room.wav", "PCM_32"), ("room.flac", "PCM_24")):
        with soundfile.SoundFile(name, "w", 48000, 2, subtype) as file:
            file.comment = PRIVATE
            file.write(impulses)
    curve = {"address": PRIVATE, "frequency": frequency.tolist(), "spl": random.normal(80, 2, 60).tolist()}
    Path("curve.json").write_text(json.dumps(curve))
    Path("filters.txt").write_text(f"# {PRIVATE}\nFilter 1: ON PK Fc 9000 Hz Gain 3 dB Q 1\n")


@pytest.mark.filterwarnings("ignore::maskfit.MaskfitWarning")
@pytest.mark.parametrize(
    "options",
    [
        {"responses": ["a/seat.csv", "b/seat.csv"], "column": "Far", "calibration": "mic.cal"},
        {"left": "a/seat.csv", "right": "b/seat.csv", "column": 3, "target": "a/seat.csv"},
        {"responses": "room.wav", "channel": 2, "window": 0.01, "calibration": "mic.cal"},
        {"responses": ["room.flac", "impulse.txt"], "channel": 1, "window": 0.01, "phase": "mixed"},
        {"responses": "impulse.txt", "window": 0.01, "max_boost": "limit.txt", "weight": "limit.txt"},
        {"responses": "curve.json", "target": "filters.txt"},
        {"responses": "phase.frd", "phase": "mixed"},
    ],
    ids=lambda options: " ".join(options),
)
def test_only_the_numbers_are_saved_and_they_give_the_very_same_filter(private_files, options):
    design = maskfit.equalize(fs=44100, taps=128, range=(500, 10_000), **options)
    assert "keeps the measurements" in " ".join(design.notes)
    design.save("eq.json")
    text = Path("eq.json").read_text()
    origin = json.loads(text)["origin"]
    assert PRIVATE not in text
    assert not any(PRIVATE.encode() in unpacked(file) for file in origin["files"])
    maskfit.load("eq.json").save("again.json")
    assert json.loads(Path("again.json").read_text())["origin"] == origin

    work = work_in("eq.json")
    assert "notice" not in work
    request = Equaliser(**work["state"])
    with reading_only({file.name: file.content for file in request.files}):
        reopened = maskfit.equalize(**request.keys())
    assert np.array_equal(reopened.taps, design.taps)


def test_an_older_design_loses_its_comments_when_it_is_saved_again(private_files):
    maskfit.equalize("mic.cal", fs=48000, peq=1).save("old.json")
    content = json.loads(Path("old.json").read_text())
    content["origin"]["files"][0]["content"] = base64.b64encode(zlib.compress(Path("mic.cal").read_bytes())).decode()
    Path("old.json").write_text(json.dumps(content))
    assert "notice" not in work_in("old.json")
    maskfit.load("old.json").save("new.json")
    assert PRIVATE.encode() not in unpacked(json.loads(Path("new.json").read_text())["origin"]["files"][0])
