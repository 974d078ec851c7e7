"""Where its target stops a band, an equaliser stops it too, or says that it does not."""

import numpy as np
import pytest
from oracles import experience
from oracles.auditing import Wrong

import maskfit

F = np.geomspace(10, 22000, 600)


def highpass_db(order, corner):
    return -10 * np.log10(1 + (corner / F) ** (2 * order))


TWEETER = 90 + highpass_db(2, 1300) + 2 * np.sin(3 * np.log(F))  # synthetic; it falls by itself as its targets do
MEASURED = F[F > 300], TWEETER[F > 300]
TARGET = F, highpass_db(2, 1500)


def bass_db(design):
    return 20 * np.log10(np.abs(design.response(np.geomspace(5, 50, 30))).max())


@pytest.mark.filterwarnings("ignore:the phase is corrected nowhere")
@pytest.mark.parametrize("keys", [{}, {"peq": 5}, {"biquads": 4}, {"phase": "linear"}, {"phase": "mixed"}], ids=str)
def test_a_driver_that_falls_like_its_target_is_not_fed_bass(keys):
    system = maskfit.Response(*MEASURED, phase_deg=np.zeros(len(MEASURED[0])))
    assert bass_db(maskfit.equalize(system, target=TARGET, fs=48000, **keys)) < -50


@pytest.mark.filterwarnings("ignore:this equaliser")
@pytest.mark.parametrize(
    ("keys", "field"),
    [({"device": "moondrop-free-dsp"}, "device"), ({"taps": 16}, "taps"), ({"taps": 128, "smooth": 0}, "fit")],
)
def test_a_filter_that_cannot_stop_the_bass_says_so_and_why(keys, field):
    with pytest.warns(maskfit.MaskfitWarning, match="the target stops all below .* this filter does not") as caught:
        design = maskfit.equalize(MEASURED, target=TARGET, fs=48000, **keys)
    assert caught[0].message.field == (field,)
    assert bass_db(design) > -20


def test_a_notch_in_the_target_that_the_filter_misses_is_warned_of():
    notch = F, -50 * np.exp(-((4 * np.log(F / 1000)) ** 2))
    with pytest.warns(maskfit.MaskfitWarning, match="the target stops a band between"):
        maskfit.equalize((F, 0 * F), target=notch, fs=48000, max_cut=10)


def test_with_no_target_a_note_says_that_the_bass_passes_and_the_judge_of_whole_jobs_sees_it():
    design = maskfit.equalize(MEASURED, fs=48000)
    assert "protect it with highpass" in " ".join(design.notes)
    with pytest.raises(Wrong, match="what the target stops"):
        experience.audit_equaliser(design.taps, 48000, F, TWEETER, TARGET[1])


@pytest.mark.parametrize("corner", [75, 130, 290, 700, 2500])
def test_the_ways_of_a_linear_phase_crossover_add_up(corner):
    low, high = (
        maskfit.equalize((F, 85 + highpass_db(2, own)), fs=48000, phase="linear", level=85, **{way: f"lr4:{corner}"})
        for way, own in (("lowpass", 15), ("highpass", corner / 4))
    )
    assert len(low.taps) == len(high.taps)
    assert low.to_dict()["delay"] == (len(low.taps) - 1) / 2
    assert f"delay: {(len(low.taps) - 1) / 2:g} samples" in str(high)
    near = np.geomspace(corner / 2, 2 * corner, 50)
    assert np.abs(low.response(near) + high.response(near)) == pytest.approx(1, abs=0.06)


def test_a_first_order_section_has_no_q_and_the_headroom_is_rounded_up():
    design = maskfit.equalize(MEASURED, fs=48000, highpass="bw3:2k", peq=3)
    (line,) = (line for line in str(design).splitlines() if " HP1 " in line)
    assert line.endswith("none: first order")
    (line,) = (line for line in str(design).splitlines() if line.startswith("headroom needed"))
    assert 0 <= float(line.split()[2]) - design.to_dict()["headroom_db"] < 0.01


@pytest.mark.parametrize(("order", "start"), [(1, 1000), (1, 1500), (2, 1500)])
def test_a_target_whose_table_ends_early_is_followed_on_down(order, start):
    target = 2 * highpass_db(order, 2500)
    whole, short = (
        maskfit.equalize(MEASURED, target=(F[first <= F], target[first <= F]), fs=48000) for first in (0, start)
    )
    below = np.array([300, 600, 1000])
    assert 20 * np.log10(np.abs(short.response(below) / whole.response(below))) == pytest.approx(0, abs=3)
