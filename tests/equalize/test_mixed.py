"""Equalisers of mixed phase, on a synthetic loudspeaker, room and channel."""

import re

import numpy as np
import pytest
import scipy.signal
import soundfile

import maskfit

FS = 48000


def loudspeaker():
    """Three ways, whose crossovers sum to all-passes, 10 ms away."""
    impulse = scipy.signal.sosfilt(scipy.signal.butter(2, 45, "high", fs=FS, output="sos"), np.eye(1, 32768, 480)[0])
    for edge in (300, 2500):
        ways = (scipy.signal.butter(2, edge, way, fs=FS, output="sos") for way in ("low", "high"))
        impulse = sum(scipy.signal.sosfilt(np.vstack((sos, sos)), impulse) for sos in ways)
    return impulse / 2


def echo_before_db(impulse):
    peak = np.abs(impulse).argmax()
    return 20 * np.log10(np.abs(impulse[: peak - 48]).max() / abs(impulse[peak]) + 1e-20)


def swing(impulse):
    return np.ptp(scipy.signal.group_delay((impulse, 1), np.geomspace(200, 10000, 200), fs=FS)[1]) / FS


@pytest.mark.parametrize("name", ["impulse.wav", "rew.txt", "bare.frd"])
def test_a_loudspeakers_delay_is_flattened_with_no_echo_before_the_sound(name, tmp_path):
    impulse, frequency = loudspeaker(), np.geomspace(10, 22000, 600)
    response = scipy.signal.freqz(impulse, 1, frequency, fs=FS)[1]
    rows = np.column_stack((frequency, 20 * np.log10(np.abs(response)), np.angle(response, deg=True)))
    soundfile.write(tmp_path / "impulse.wav", impulse, FS, "FLOAT")
    np.savetxt(tmp_path / "rew.txt", rows, "%.4f", header="Freq(Hz) SPL(dB) Phase(degrees)", comments="* ")
    np.savetxt(tmp_path / "bare.frd", rows, "%.4f")
    design = maskfit.equalize(tmp_path / name, fs=FS, phase="mixed", taps=4096, delay=1024)
    heard = np.convolve(impulse, design.taps)
    assert (np.abs(heard).argmax(), len(design.taps)) == (pytest.approx(480 + 1024, abs=2), 4096)
    assert swing(heard) < swing(impulse) / 5
    assert max(echo_before_db(heard), design.to_dict()["pre_echo_db"]) < -55


@pytest.mark.parametrize("arrivals", [(500, 730, 1900), (110, 125, 135)])
@pytest.mark.filterwarnings("ignore:the phase is corrected")
def test_reflections_that_are_louder_than_the_direct_sound_are_not_inverted(arrivals, tmp_path):
    room = np.eye(1, 2000)[0]
    room[list(arrivals)] = 0.7, 0.6, 0.5
    soundfile.write(tmp_path / "room.wav", impulse := np.convolve(loudspeaker(), room) / 2, FS, "FLOAT")
    design = maskfit.equalize(tmp_path / "room.wav", fs=FS, phase="mixed", taps=8192)
    assert echo_before_db(np.convolve(impulse, design.taps)) < -43
    design.save(tmp_path / "eq.json")
    assert maskfit.load(tmp_path / "eq.json").to_dict() == design.to_dict()
    assert ("echo before the sound" in str(design), len(design.plot().axes)) == (True, 4)


def test_a_channel_gets_the_complex_minimax_with_its_proof(tmp_path):
    f = np.linspace(1e6, 50e6, 400)
    lowpass = scipy.signal.freqs(*scipy.signal.cheby1(4, 1, 2 * np.pi * 42e6, analog=True), 2 * np.pi * f)[1]
    channel = lowpass * np.exp(-2j * np.pi * f * 37e-9) * (1 + 0.2 * np.exp(-2j * np.pi * f * 55e-9))
    rows = "".join(f"{at} 0 0 {h.real} {h.imag} 0 0 0 0\n" for at, h in zip(f, channel, strict=True))
    (tmp_path / "c.s2p").write_text("# Hz S RI R 50\n" + rows)
    keys = {"fs": "100M", "phase": "mixed", "fit": "worst", "taps": 24, "delay": 8, "range": (1e6, 40e6), "level": 0}
    design = maskfit.equalize(tmp_path / "c.s2p", **keys)
    inside, equalised = f <= 40e6, design.response(f) * channel
    flight = np.polyfit(f[inside], np.unwrap(np.angle(equalised[inside])), 1)[0]
    error = np.abs(equalised * np.exp(-1j * flight * f) - 1)[inside].max()
    assert (design.status, design.objective < 0.02) == ("optimal", True)
    assert error == pytest.approx(design.objective, rel=0.3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"responses": ([100, 1000], [0, 0])}, "has no phase"),
        ({"phase": "linear", "delay": 5}, "set phase = 'mixed'"),
        ({"taps": 512, "delay": 600}, "one of the 512"),
        ({"peq": 4}, "sections have minimum phase"),
        ({"highpass": "lr4:2k"}, "the whole loudspeaker"),
        ({"fit": "worst", "max_cut": 6}, "max_cut is no convex limit"),
    ],
)
def test_what_cannot_be_done_is_explained(keys, words):
    measurement = maskfit.Response([100, 1000, 10000], [0, 1, 0], phase_deg=[10, 0, -10])
    with pytest.raises(maskfit.SpecError, match=words):
        maskfit.equalize(**{"responses": measurement, "fs": FS, "phase": "mixed"} | keys)


@pytest.mark.parametrize("order", [(2, 1, 0), (0, 2, 1), (1, 0, 2)])
def test_a_named_phase_is_read_in_any_column(tmp_path, order):
    rows = [("frequency", "magnitude (dB)", "phase"), ("100", "80", "-30"), ("200", "81", "45"), ("400", "79", "10")]
    (tmp_path / "m.csv").write_text("\n".join(",".join(row[at] for at in order) for row in rows))
    response = maskfit.read_response(tmp_path / "m.csv")
    assert response.magnitude_db.tolist() == [80, 81, 79]
    assert response.phase_deg.tolist() == [-30, 45, 10]


def test_a_room_with_no_excess_delay_is_left_as_minimum_phase_leaves_it(tmp_path):
    room = np.eye(1, 9000, 250)[0]
    room[[334, 690, 860, 955, 1130]] = 0.35, 0.2, 0.08, 0.06, 0.03
    soundfile.write(tmp_path / "room.wav", room / 2, FS, "FLOAT")
    with pytest.warns(maskfit.MaskfitWarning, match="corrected nowhere, since no correction evens the delay"):
        mixed = maskfit.equalize(tmp_path / "room.wav", fs=FS, phase="mixed")
    assert np.array_equal(mixed.taps, np.pad(maskfit.equalize(tmp_path / "room.wav", fs=FS, taps=3072).taps, (1024, 0)))


@pytest.mark.filterwarnings("ignore:the phase is corrected")
def test_the_length_that_is_advised_counts_the_taps_ahead_of_the_main_one(tmp_path):
    soundfile.write(tmp_path / "speaker.wav", loudspeaker(), FS, "FLOAT")
    keys = {"fs": FS, "phase": "mixed", "range": (30, 16000)}
    notes = " ".join(maskfit.equalize(tmp_path / "speaker.wav", taps=2048, **keys).notes)
    advised = int(re.search(r"2048 taps are too few .* Use ([\d,]+)", notes)[1].replace(",", ""))
    assert "too few" not in " ".join(maskfit.equalize(tmp_path / "speaker.wav", taps=advised, **keys).notes)
