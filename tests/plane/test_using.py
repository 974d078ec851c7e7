"""A design in two dimensions, from its file to a filtered image."""

import json

import numpy as np
import pytest
import scipy.io
import scipy.signal
from matplotlib.figure import Figure
from oracles import compiling
from oracles.held import Wanted
from oracles.reading import read

import maskfit

BANDS = [
    {"range": [0.3, 0.8], "angle": [5, 35], "lower": 0.8, "upper": 1.2},
    {"range": [0.3, 0.8], "angle": [80, 140], "upper": 0.15},
]
SPEC = {"kind": "fir2d", "taps": [7, 9], "band": BANDS}
FILES = {
    "text": "h.txt",
    "csv": "h.csv",
    "npy": "h.npy",
    "mat": "h.mat",
    "c": "h.h",
    "c-float": "h.h",
    "json": "h.json",
}


@pytest.fixture(scope="module")
def fan():
    return maskfit.design(SPEC)


@pytest.mark.parametrize("bits", [None, 9])
@pytest.mark.parametrize("name", FILES)
def test_what_is_written_is_read_back(fan, tmp_path, name, bits):
    design = fan.quantize(bits) if bits else fan
    design.save(path := tmp_path / FILES[name], name, name="a[2] = {", comment="x = [1 2] */")
    back = maskfit.check(SPEC, path)
    assert back.holds and back.taps == pytest.approx(design.taps, abs=1e-7 if name == "c-float" else 0)


def test_other_programs_read_the_rows_as_rows(fan, tmp_path):
    for name in ("text", "mat", "c"):
        fan.save(tmp_path / FILES[name], name)
    assert (np.loadtxt(tmp_path / "h.txt") == fan.taps).all()
    assert (scipy.io.loadmat(tmp_path / "h.mat")["h"] == fan.taps).all()
    if compiling.HAS_GCC:
        assert np.array_equal(read("c", tmp_path / "h.h", Wanted("plane")).values, fan.taps)


def test_the_command_designs_rounds_plots_saves_and_checks(cli, tmp_path):
    (tmp_path / "spec.json").write_text(json.dumps(SPEC))
    report = json.loads(cli("design spec.json --bits fewest -o saved.json --plot plot.png --json")[1])
    assert np.shape(report["integers"]) == (7, 9) and np.abs(report["integers"]).max() < 2 ** (report["bits"] - 1)
    assert maskfit.load("saved.json").to_dict() == report
    assert cli("check spec.json saved.json")[0] == 0
    np.savetxt("flat.txt", np.eye(3))
    assert cli("check spec.json flat.txt")[0] == 1
    assert "the coe format cannot hold a filter in two dimensions" in cli("design spec.json -o h.coe")[2]
    for line in ("-o h.v", "--multiplierless"):
        assert "no module can hold a filter in two dimensions" in cli(f"design spec.json {line}")[2]
    assert "would serve" in cli("design spec.json --bits 2")[2]


def test_an_image_is_filtered_in_place_and_a_wave_gets_its_gain(fan):
    image = np.random.default_rng(0).integers(0, 256, (20, 30, 3), np.uint8)
    expected = np.dstack([scipy.signal.convolve2d(image[..., k], fan.taps, "same") for k in range(3)])
    assert fan.filter(image, axis=1) == pytest.approx(expected, abs=1e-10)
    assert fan.filter(image[:3, :4, 0]) == pytest.approx(scipy.signal.convolve2d(image[:3, :4, 0], fan.taps, "same"))
    assert fan.filter(image[..., 0].astype(np.float32)).dtype == np.float32
    wave = np.cos(np.pi * (0.5 * np.arange(40)[:, None] + 0.2 * np.arange(40)))
    assert fan.filter(wave)[9:-9, 9:-9] == pytest.approx(fan.response([0.5, 0.2]).real * wave[9:-9, 9:-9])
    assert 0.8 <= fan.magnitude([[0.5, 0.2]])[0] <= 1.2
    with pytest.warns(maskfit.MaskfitWarning, match="axis=1"):
        fan.filter(image)


def test_what_needs_one_dimension_is_refused(fan):
    line = {"band": [{"range": [0, 0.2], "lower": 0.9}]}
    calls = [
        lambda: fan.stream(),
        lambda: fan.impulse_response(9),
        fan.hardware,
        lambda: fan.zpk,
        lambda: fan.group_delay([0]),
    ]
    for call in [
        *calls,
        lambda: fan.filter([1, 2]),
        lambda: fan.magnitude([1, 2, 3]),
        lambda: maskfit.check(line, fan),
    ]:
        with pytest.raises(maskfit.SpecError):
            call()


def test_the_plot_has_the_edges_and_the_taps(fan):
    images = [axes.images[0].get_array() for axes in fan.plot().axes if axes.images]
    assert (images[1] == fan.taps).all()
    axes = Figure().add_subplot()
    fan.plot(ax=axes)
    assert axes.images and len(axes.lines) >= 8
