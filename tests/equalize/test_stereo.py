"""A left and a right side, and the files for players that take only a curve or an impulse response."""

import json
import pickle
import re
import warnings

import numpy as np
import pytest
import scipy.signal
import soundfile
from loudspeakers import FS, ROOM, WOOFER, F, db, gain_of, measured, within
from oracles.players import graphic_points

import maskfit

ROOMS = ROOM, 0.8 * WOOFER


@pytest.fixture(scope="module", params=[{"taps": 4096}, {"peq": 6}, {"peq": 6, "highpass": "bw3:50"}], ids=str)
def both(request):
    return maskfit.equalize(left=measured(ROOMS[0]), right=[measured(ROOMS[1])] * 2, fs=FS, **request.param)


def test_the_sides_end_at_one_level_with_one_preamp(both):
    left, right = (gain_of(side) * room for side, room in zip((both.left, both.right), ROOMS, strict=True))
    assert np.abs(within(db(left / right), 300, 10000)).max() < 1
    assert both.left.preamp_db == both.right.preamp_db == both.to_dict().get("preamp_db")
    assert len(both.right.residuals) == 2
    assert str(both).count("Left side") == str(both).count("Right side") == 1
    assert len(both.plot().axes[0].get_lines()) == 9


@pytest.mark.parametrize("name", ["json", "wav", "camilladsp", "apo"])
def test_one_file_holds_both_and_is_checked_and_applied(both, name, cli, tmp_path):
    both.save(tmp_path / "saved.json")
    maskfit.load(tmp_path / "saved.json").save(path := tmp_path / f"eq.{name}", name)
    noise = np.random.default_rng(0).uniform(-0.1, 0.1, (5000, 2))
    soundfile.write("in.wav", noise, FS, "DOUBLE")
    assert cli(["apply", path, "in.wav", "out.wav"])[0] == 0
    headroom = re.search(r'headroom = (\S+)|"preamp_db": -([^,]+)', path.read_text("latin-1"))
    level = 10 ** (-float(headroom[1] or headroom[2]) / 20) if headroom else 1
    assert soundfile.read("out.wav")[0] == pytest.approx(level * both.filter(noise), abs=1e-6)
    code, out, _ = cli(["check", "saved.json", path, "--json"])
    objectives = [json.loads(out)[side]["objective"] for side in ("left", "right")]
    assert (code, objectives) == (0, pytest.approx([both.left.objective, both.right.objective], abs=1e-3))


def test_a_format_without_channels_gets_two_files(both, tmp_path):
    both.save(tmp_path / "eq.csv")
    assert maskfit.check(both.right.spec, tmp_path / "eq-right.csv").magnitude(F) == pytest.approx(
        both.right.magnitude(F)
    )
    with pytest.raises(maskfit.SpecError, match="which exists"):
        both.save(tmp_path / "eq.csv")
    assert str(pickle.loads(pickle.dumps(both))) == str(both)


def test_the_sides_are_given_together_and_at_one_level():
    for keys in {"left": measured(ROOM)}, {"responses": measured(ROOM), "left": "l", "right": "r"}, {}:
        with pytest.raises(maskfit.SpecError, match="both left and right"):
            maskfit.equalize(fs=FS, **keys)
    with pytest.warns(maskfit.MaskfitWarning, match="the sides are 8.0 dB apart"):
        maskfit.equalize(left=measured(ROOM), right=measured(0.4 * ROOM), fs=FS)


@pytest.mark.parametrize("keys", [{}, {"max_boost": 0}, {"max_cut": 0}], ids=str)
def test_sections_go_into_a_wav_as_their_impulse_response(keys, tmp_path):
    design = maskfit.equalize(measured(ROOM), fs=FS, peq=4, **keys)
    design.save(tmp_path / "eq.wav")
    assert scipy.signal.freqz(soundfile.read(tmp_path / "eq.wav")[0], 1, F, fs=FS)[1] == pytest.approx(
        gain_of(design), abs=1e-5
    )
    assert maskfit.check(design.spec, tmp_path / "eq.wav").holds


def test_a_graphic_line_has_the_usual_points_and_cannot_clip(tmp_path):
    design = maskfit.equalize(measured(WOOFER), fs=FS, peq=4)
    design.save(tmp_path / "eq.txt", "graphiceq")
    assert len((tmp_path / "eq.txt").read_text().splitlines()) == 1
    hertz, level = graphic_points(tmp_path / "eq.txt")
    assert (len(hertz), hertz[:6].tolist(), hertz[-1]) == (127, [20, 21, 22, 23, 24, 26], 19871)
    assert level == pytest.approx(db(scipy.signal.sosfreqz(design.sos, hertz, fs=FS)[1]) + design.preamp_db, abs=0.006)
    assert db(maskfit.check(design.spec, tmp_path / "eq.txt").magnitude(hertz[20:])) == pytest.approx(
        level[20:], abs=0.1
    )


def test_the_word_that_is_advised_serves_both_sides(tmp_path):
    """The right side's filter lies far lower, and so needs the longer word."""
    peaks = [([10, centre / 2, centre, 2 * centre, 20000], [80, 80, 88, 80, 80]) for centre in (150, 24)]
    both = maskfit.equalize(left=peaks[0], right=peaks[1], fs=FS, peq=1)
    with pytest.raises(maskfit.SolverError, match="would serve both") as caught:
        both.quantize(4)
    with warnings.catch_warnings(action="ignore"):
        assert both.quantize(**caught.value.remedies[0]).holds
    with pytest.raises(maskfit.SolverError, match=f"{caught.value.remedies[0]['bits']} bits would serve both"):
        both.save(tmp_path / "f.h", "cmsis-q15")
