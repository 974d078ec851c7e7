"""The range and the level that an equaliser takes, and what it says of its inputs."""

import numpy as np
import pytest
from loudspeakers import FS, ROOM, F, butterworth, db, gain_of, measured, resonances, within

import maskfit


@pytest.mark.parametrize("size", [{"taps": "auto"}, {"peq": 6}], ids=str)
def test_the_bass_alone_is_brought_to_the_level_of_what_is_left_alone(size):
    design = maskfit.equalize(measured(ROOM), fs=FS, range=(20, 300), **size)
    after = db(gain_of(design) * ROOM)
    assert within(after, 80, 250).mean() == pytest.approx(np.median(within(db(ROOM), 300, 10000)), abs=0.5)
    assert np.abs(within(db(gain_of(design)), 800, 20000)).max() < 0.3
    assert design.to_dict()["level_db"] == pytest.approx(85.3, abs=0.3)


@pytest.mark.parametrize("limit", ["max_boost", "max_cut"])
def test_a_limit_of_zero_still_gives_an_equaliser(limit):
    rng = np.random.default_rng(0)
    for taps in (1024, 2048, 4096) * 5:
        peaks = [(f * rng.uniform(0.9, 1.1), (-1) ** k * 5, 2) for k, f in enumerate(np.geomspace(60, 9000, 12))]
        room = butterworth("high", 45) * resonances(*peaks)
        gain = gain_of(maskfit.equalize(measured(room), fs=FS, taps=taps, **{limit: 0}))
        assert within(db(gain * room), 150, 10000).std() < 0.8 * within(db(room), 150, 10000).std()
        assert (db(gain) * (1 if limit == "max_boost" else -1)).max() <= 1e-8


@pytest.mark.parametrize("depth", [30, 80])
def test_a_deep_dip_in_the_target_is_followed_and_does_not_set_the_level(depth):
    target = -depth * np.exp(-((np.log2(F / 2000) / 0.7) ** 4))
    gain = gain_of(maskfit.equalize(measured(ROOM), fs=FS, target=(F, target), taps=8192))
    assert np.abs(within(db(gain * ROOM) - target, 400, 15000)).max() < 1.5


def test_an_equaliser_that_does_nothing_warns():
    with pytest.warns(maskfit.MaskfitWarning, match="does nothing .* leave it no room"):
        maskfit.equalize(measured(ROOM), fs=FS, max_boost=0, max_cut=0)


def test_a_target_holds_its_end_values():
    design = maskfit.equalize(measured(ROOM), fs=FS, target=([25, 80], [6, 0]), taps="auto", range=(100, 16000))
    assert within(db(gain_of(design) * ROOM), 300, 15000).std() < 0.1
    assert maskfit.equalize(measured(ROOM), fs=FS, target=([25, 80], [6, 0])).to_dict()["range"][1] == 20000


def test_a_headphones_top_octave_is_followed_only_in_its_broad_level():
    earphone, target = resonances((200, 4, 1), (5000, -4, 2)), db(1 / np.sqrt(1 + (F / 13000) ** 22))
    keys = {"target": (F, target), "device": "qudelix-5k"}
    broad, close = (db(gain_of(maskfit.equalize(measured(earphone), **keys, **more))) for more in ({}, {"smooth": 0.2}))
    top = 10 * np.log10(np.mean(10 ** (within(target, 10000, 20000) / 10)))
    assert within(broad, 14000, 20000) - within(broad, 900, 1100).mean() == pytest.approx(top, abs=1.5)
    assert within(close, 14000, 20000).min() < -20


def test_a_devices_own_rate_is_the_default(cli, tmp_path):
    np.savetxt(tmp_path / "room.txt", np.column_stack(measured(ROOM)))
    line = "equalize room.txt --device minidsp-2x4hd --peq 2 --format minidsp -o eq.txt"
    assert "eq.txt suits only a sample rate of 96 kHz" in cli(line)[1]
    assert "runs at 96 kHz" in cli(line + " --fs 48k")[2]
    assert "suits only" not in cli("equalize room.txt --fs 48k --peq 2 -o eq.txt")[1]
    assert "fs is missing" in cli("equalize room.txt")[2]


def test_a_list_of_filters_and_a_phase_that_is_ignored_are_told_of(tmp_path):
    (tmp_path / "eq.txt").write_text("Filter 1: ON PK Fc 1000 Hz Gain -4 dB Q 1\n")
    (tmp_path / "line.s2p").write_text(
        "# GHz S DB R 50\n" + "".join(f"{f} -30 0 {-f} 9 {-f} 9 -30 0\n" for f in (1, 2, 3))
    )
    with pytest.warns(maskfit.MaskfitWarning, match="list of filters and no measurement"):
        maskfit.equalize(tmp_path / "eq.txt", fs=FS)
    with pytest.warns(maskfit.MaskfitWarning, match="phase too, which is ignored"):
        maskfit.equalize(tmp_path / "line.s2p", fs="8G", taps=16)
