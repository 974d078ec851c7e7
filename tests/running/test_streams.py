"""`filter` and `stream`, beside SciPy and the exported C."""

import shutil

import numpy as np
import pytest
import scipy.signal
from signals import by_c, by_scipy

import maskfit
from maskfit._api.stream import FilterStream
from maskfit._model.filters import Chain, Sections, Stage, Taps

RANDOM = np.random.default_rng(0)
NOISE = RANDOM.uniform(-1, 1, (20_011, 2))
CUTS = np.sort(np.r_[0, 0, 1, 2, 2, 3, RANDOM.integers(0, 400, 30), 9000, len(NOISE)])


@pytest.mark.parametrize("signal", [NOISE, NOISE[:, 0] + 1j * NOISE[:, 1], NOISE[:1, 0], NOISE[:5, 0]], ids=np.shape)
def test_the_output_is_scipys(design, signal):
    assert design.filter(signal, axis=0) == pytest.approx(by_scipy(design, signal), abs=1e-12)


def test_blocks_of_any_size_join_to_the_whole_and_reset_starts_anew(design):
    run, whole = design.stream(axis=0), design.filter(NOISE, axis=0)
    assert np.abs(np.concatenate([run(block) for block in np.split(NOISE, CUTS)]) - whole).max() < 1e-12
    run.reset()
    assert np.abs(run(NOISE[:, 1]) - whole[:, 1]).max() < 1e-12


def test_a_stream_may_turn_complex_and_stays_so(design):
    blocks = NOISE[:50, 0], 1j * NOISE[50:99, 0], NOISE[99:300, 0]
    run = design.stream()
    assert np.concatenate(list(map(run, blocks))) == pytest.approx(by_scipy(design, np.concatenate(blocks)), abs=1e-12)


def test_single_precision_stays_single_along_any_axis(design):
    signal = NOISE[:600].reshape(3, 100, 4).astype(np.float32)
    output = design.filter(signal, axis=1)
    assert output.dtype == (np.complex64 if design.spec.complex else np.float32)
    assert output[2, :, 3] == pytest.approx(by_scipy(design, signal[2, :, 3].astype(float)), abs=1e-6)


def test_a_signal_longer_than_one_pass_is_whole(designs):
    signal = np.tile(NOISE[:, 0], 60)
    for design in map(designs, ("long", "decimator")):
        assert np.abs(design.filter(signal) - by_scipy(design, signal)).max() < 1e-12


def test_an_empty_signal_gives_an_empty_output(design):
    assert design.filter([]).shape == (0,)
    assert design.filter(np.empty((3, 0))).shape == (3, 0)
    assert design.filter(np.empty((0, 24))).shape == (0, len(design.filter(np.zeros(24))))


@pytest.mark.skipif(not shutil.which("gcc"), reason="gcc is not installed")
@pytest.mark.parametrize("name", ["short", "sections", "parametric", "decimator", "rational"])
@pytest.mark.parametrize(("bits", "sample"), [(14, np.int16), (32, np.int32)])
def test_integers_run_bit_for_bit_as_the_exported_c(designs, tmp_path, name, bits, sample):
    design = designs(name).quantize(bits, force=True)
    # The steps overshoot a lowpass. That saturates its samples or, at the scale of 32 bits, wraps its sums.
    signal = (np.r_[NOISE[:3000, 0], np.ones(300), -np.ones(300)] * np.iinfo(sample).max).astype(sample)
    output, run = design.filter(signal), design.stream()
    assert output.dtype == sample
    assert output.max() == np.iinfo(sample).max or bits == 32 or name == "parametric"
    assert output.tolist() == by_c(design, signal, tmp_path).tolist()
    assert np.concatenate([run(block) for block in np.split(signal, CUTS)]).tolist() == output.tolist()
    design.save(tmp_path / "saved.json")
    both = maskfit.load(tmp_path / "saved.json").filter([0 * signal, signal])
    assert both.tolist() == [[0] * len(output), output.tolist()]


def test_integer_samples_through_exact_coefficients_are_plain_numbers(designs):
    assert designs("short").filter([1, 0, 0]).tolist() == designs("short").taps[:3].tolist()


@pytest.mark.parametrize(
    ("signal", "axis", "words"),
    [
        ([0.0, 1.0, np.nan], -1, r"sample \[2\] is nan"),
        ([[0.0, np.inf]], -1, r"sample \[0, 1\] is inf"),
        ([1.0, 2.0], 1, r"axis is 1, but the signal has the shape \(2,\)"),
        ([1.0, 2.0], None, "axis is None"),
        (3.0, -1, "give an array"),
        ("in.wav", -1, "give an array"),
        ([[1, 2], [3]], -1, "give an array"),
        ([0, 40_000], -1, "run on samples of int16"),
    ],
)
def test_a_bad_signal_is_refused_with_its_cause(designs, signal, axis, words):
    with pytest.raises(maskfit.SpecError, match=words):
        designs("short").quantize(16).filter(signal, axis)


def test_a_refused_block_leaves_the_stream_as_it_was(designs):
    design = designs("sections").quantize(16)
    run = design.stream()
    first = run(NOISE[:40, 0])
    for block, words in (([np.nan], "nan"), (NOISE[:3].T, "channels"), ([1, 2], "holds integers")):
        with pytest.raises(maskfit.SpecError, match=words):
            run(block)
    assert np.r_[first, run(NOISE[40:90, 0])] == pytest.approx(by_scipy(design, NOISE[:90, 0]))


def test_filtering_across_the_channels_brings_a_warning(designs, recwarn):
    designs("short").filter(NOISE, axis=1)
    assert not recwarn.list
    with pytest.warns(maskfit.MaskfitWarning, match="give axis=0") as caught:
        designs("short").filter(NOISE)
    assert caught[0].filename == __file__


def test_a_stage_holds_any_filter():
    sos, taps = scipy.signal.ellip(5, 0.1, 60, 0.25, output="sos"), scipy.signal.firwin(21, 0.4)
    chain = Chain((Stage(2, 3, Sections(sos)), Stage(1, 2, Taps(taps))), 9.0)
    first = scipy.signal.sosfilt(sos, np.kron(NOISE[:, 0], [1, 0]))[::3]
    run = FilterStream(Chain.restored(chain.saved()))
    output = np.concatenate([run(block) for block in np.split(NOISE[:, 0], CUTS)])
    assert output == pytest.approx(scipy.signal.lfilter(taps, 1, first)[::2], abs=1e-12)
    w = np.linspace(-3, 3, 41)
    paths = [
        scipy.signal.sosfreqz(sos, own)[1] / 2 * scipy.signal.freqz(taps, 1, 3 * own)[1]
        for own in (w / 2, w / 2 + np.pi)
    ]
    assert chain.at(w) == pytest.approx(sum(paths))  # the ratio is 1/3, so the tone and its image land together
