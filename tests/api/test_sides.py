"""Whatever is said of two sides together takes each of them into account."""

import numpy as np
import pytest
import scipy.signal
import soundfile
from oracles.held import Wanted
from oracles.players import graphic_points
from oracles.reading import read

import maskfit

FS, F = 48000, [100, 1000, 10000]
DIP, BUMP = (F, [82, 74, 82]), (F, [80, 81, 80])


@pytest.fixture(scope="module", params=[(DIP, BUMP), (BUMP, DIP)], ids=["left boosted", "right boosted"])
def both(request):
    left, right = request.param
    return maskfit.equalize(left=left, right=right, fs=FS, taps=256)


@pytest.mark.parametrize("gains", [(10, 1), (1, 10)], ids=["left", "right"])
def test_one_broken_side_breaks_both(both, gains, cli, tmp_path):
    both.save(tmp_path / "saved.json")
    soundfile.write("loud.wav", np.column_stack(both.taps) * gains, FS, "DOUBLE")
    checked = maskfit.check("saved.json", "loud.wav")
    assert [checked.left.holds, checked.right.holds] == [gain == 1 for gain in gains]
    assert (both.holds, checked.holds) == (True, False)
    assert (checked.status, checked.to_dict()["holds"]) == ("broken", False)
    assert cli("check saved.json loud.wav")[0] == 1
    with pytest.raises(maskfit.SolverError, match="breaks its mask"):
        checked.save(tmp_path / "again.wav")


def level_db(taps, frequency):
    return 20 * np.log10(np.abs(scipy.signal.freqz(taps, 1, frequency, fs=FS)[1]))


def test_the_preamp_is_that_of_the_side_with_the_higher_peak(both, tmp_path):
    both.save(tmp_path / "eq.txt", "apo")
    sides = [read("apo", tmp_path / "eq.txt", Wanted("taps", FS, channel)) for channel in (0, 1)]
    lower, higher = sorted(level_db(side.values, 4096).max() + side.gain_db for side in sides)
    assert lower < -1
    assert -0.1 <= higher <= 1e-5


def test_each_side_has_its_own_graphic_line(both, tmp_path):
    both.save(tmp_path / "eq.txt", "graphiceq")
    preamps = []
    for channel, taps in enumerate(both.taps):
        frequency, level = graphic_points(tmp_path / "eq.txt", channel)
        preamps.extend(level - level_db(taps, frequency))
    assert np.ptp(preamps) < 0.011  # the levels have two decimals
