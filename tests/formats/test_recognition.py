"""A file is recognised before it is read, and one of another kind is refused as what it is."""

import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
import scipy.io
import scipy.signal
import soundfile
from oracles import reading
from oracles.held import Wanted

import maskfit

INPUTS = Path(__file__).parents[1] / "data/inputs"
SPEC = {"fs": 48000, "band": [{"range": [0, 100], "lower": 0.9, "upper": 1.1}]}
F = np.array([0, 1000, 6000, 12000, 20000])
BUTTERWORTH = scipy.signal.butter(4, 0.25, output="sos")
B, A = scipy.signal.sos2tf(BUTTERWORTH)
ADDED = BUTTERWORTH[:, [0, 1, 2, 4, 5]] * [1, 1, 1, -1, -1]
SUBTRACTED = BUTTERWORTH[:, [0, 1, 2, 4, 5]]


@pytest.fixture
def file(tmp_path):
    def written(content, name="file.txt"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return written


def commas(values):
    return ", ".join(map(repr, np.ravel(values).tolist()))


def rows(values, between=" "):
    return "\n".join(between.join(map(repr, row)) for row in np.asarray(values).tolist())


def is_the_butterworth(design, error=1e-6):
    return design.response(F) == pytest.approx(scipy.signal.sosfreqz(BUTTERWORTH, F, fs=48000)[1], abs=error)


def zipped():
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("sheet.xml", "1 2")
    return content.getvalue()


@pytest.mark.parametrize("read", [maskfit.read_response, lambda path: maskfit.check(SPEC, path)])
@pytest.mark.parametrize(
    ("content", "what"),
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "a picture"),
        ('<?xml version="1.0"?>\n<svg>\n1 2\n3 4\n</svg>', "a picture"),
        ("<!DOCTYPE html>\n<td>\n20 80\n30 81\n</td>", "a web page"),
        (zipped(), "a spreadsheet or an archive"),
        ("from scipy import signal\nh = signal.firwin(31, [0.1, 0.2])\n", r"a script.*line 2"),
        ("fs = 48000;\n[b, a] = butter(4, 0.25);\n", r"a script.*line 2"),
        ("[[band]]\nrange = [0, 0.1]\nlower = 1\n", "a spec"),
        ('{"band": [{"range": [0, 0.1], "lower": 1}]}', "a spec"),
        (" \n", "empty"),
    ],
)
def test_what_no_reader_takes_is_refused_as_what_it_is(file, read, content, what):
    with pytest.raises(maskfit.SpecError, match=rf"file.txt is .*{what}.*(a measurement|coefficients): "):
        read(file(content))


@pytest.mark.parametrize("name", ["c", "c-source", "cmsis-q15"])
def test_a_rate_changers_header_is_no_filter(tmp_path, name):
    maskfit.resampler(400, 200, 20, ripple_db=1, attenuation_db=20).save(tmp_path / "chain.h", name)
    with pytest.raises(maskfit.SpecError, match=r"a rate changer.*\.json"):
        maskfit.check(SPEC, tmp_path / "chain.h")


@pytest.mark.parametrize(
    "content",
    [rows(BUTTERWORTH), "index,tap\n1,0.5\n2,0.25\n3,0.25", "0.25\n0.5\n0.25", f"double h[] = {{{commas(B)}}};"],
)
def test_coefficients_are_no_measurement(file, content):
    with pytest.raises(maskfit.SpecError, match=r"coefficients|as taps are"):
        maskfit.read_response(file(content))


@pytest.mark.parametrize(
    "content", ["20 80.5\n100 81\n1000 79", "Hz,dB\n1,0.5\n2,0.25\n3,0.1", '{"frequency": [1, 2], "dB": [0, 1]}']
)
def test_a_measurement_is_no_filter(file, content):
    with pytest.raises(maskfit.SpecError, match="is a measurement"):
        maskfit.check(SPEC, file(content))


def test_the_content_counts_and_not_the_ending(file, tmp_path):
    soundfile.write(tmp_path / "impulse.dat", [0.5, 0.25], 48000, "FLOAT", format="WAV")
    assert maskfit.check(SPEC, tmp_path / "impulse.dat").taps.tolist() == [0.5, 0.25]
    assert maskfit.read_response(tmp_path / "impulse.dat").magnitude_db[0] == pytest.approx(
        20 * np.log10(0.75), abs=1e-3
    )
    assert maskfit.check(SPEC, file("0.5\n0.25\n", "taps.wav")).taps.tolist() == [0.5, 0.25]


@pytest.mark.parametrize("name", ["matlab-sections.fcf", "matlab-ratio.fcf", "matlab-sections.h", "biquad-table.c"])
def test_iir_filters_from_matlab_and_firmware(name):
    assert is_the_butterworth(maskfit.check(SPEC, INPUTS / name))


@pytest.mark.parametrize(
    ("content", "taken"),
    [
        (
            f"float c[] = {{{commas(ADDED)}}};",
            "2 sections, with CMSIS signs, since no others are stable, from the array `c`",
        ),
        (f"float c[2][5] = {{{commas(SUBTRACTED)}}};", "2 sections, with SciPy's signs"),
        (f"float c[12] = {{{commas(BUTTERWORTH)}}};", "2 sections, with SciPy's signs"),
        (f"double b[] = {{{commas(B)}}};\ndouble a[] = {{{commas(A)}}};", "from the arrays `b` and `a`"),
        (
            f"import numpy as np\nb = np.array([{commas(B)}])\na = np.array([{commas(A)}])",
            "from the arrays `b` and `a`",
        ),
        (
            f"sos = [{rows(BUTTERWORTH / [4, 4, 4, 1, 1, 1]).replace(chr(10), '; ')}];\ng = 16;",
            "its gains multiplied in",
        ),
        (f'{{"b": [{commas(B)}], "a": [{commas(A)}]}}', "from a numerator and a denominator"),
        (rows(ADDED, ","), "with CMSIS signs"),
        ("b,a\n" + rows(np.column_stack((B, A)), ","), "from a numerator and a denominator"),
    ],
    ids=range(9),
)
def test_the_report_says_how_a_file_was_taken(file, content, taken):
    design = maskfit.check(SPEC, file(content))
    assert is_the_butterworth(design)
    assert taken in design.notes[0]


def test_a_numerator_and_a_denominator_in_a_mat_file_keep_their_delay(tmp_path):
    scipy.io.savemat(tmp_path / "f.mat", {"b": [0, 0, 0, *B], "a": A, "fs": 48000})
    impulse = maskfit.check(SPEC, tmp_path / "f.mat").impulse_response(30)
    assert impulse == pytest.approx(scipy.signal.lfilter([0, 0, 0, *B], A, np.eye(1, 30)[0]), abs=1e-12)


def test_cmsis_integers_take_their_shift_from_the_call(file):
    words = np.rint(
        np.insert(ADDED / [[1, 1, 1, 1, 1]] * [[4, 4, 4, 1, 1], [0.25, 0.25, 0.25, 1, 1]], 1, 0, axis=1) * 2**14
    )
    table = f"#define SHIFT 1\nq15_t c[] = {{{commas(words.astype(int))}}};\n"
    call = "void f(void) { arm_biquad_cascade_df1_init_q15(&s, 2, c, state, SHIFT); }"
    assert is_the_butterworth(maskfit.check(SPEC, file(table + call)), error=2e-3)
    bare = file("// biquads\n" + table.replace("q15_t", "short"))
    with pytest.raises(maskfit.SpecError, match="may hold biquads in integers"):
        maskfit.check(SPEC, bare)
    with pytest.raises(maskfit.SpecError, match="give scale"):
        maskfit.check(SPEC, bare, layout="b0,0,b1,b2,-a1,-a2")
    assert is_the_butterworth(maskfit.check(SPEC, bare, layout="b0,0,b1,b2,-a1,-a2", scale=2**14), error=2e-3)


def test_signs_that_the_file_does_not_settle_are_asked_for(file):
    sos = scipy.signal.butter(2, 0.45, output="sos")
    path = file(f"float c[5] = {{{commas(sos[:, [0, 1, 2, 4, 5]])}}};")
    with pytest.raises(maskfit.SpecError, match="does not show their order and signs") as refusal:
        maskfit.check(SPEC, path)
    assert refusal.value.field == ("layout",)
    subtracted, added = (maskfit.check(SPEC, path, **remedy).sos for remedy in refusal.value.remedies)
    assert subtracted == pytest.approx(sos, abs=1e-7)
    assert added == pytest.approx(sos * [1, 1, 1, 1, -1, -1], abs=1e-7)
    assert len(maskfit.check(SPEC, path, layout="taps").taps) == 5


def test_an_array_or_a_column_can_be_named(file):
    source = file("float low[] = {0.25, 0.5, 0.25};\nfloat high[] = {-0.25, 0.5, -0.25};")
    table = file("n,low,high\n0,0.25,-0.25\n1,0.5,0.5\n2,0.25,-0.25", "table.csv")
    for path, option in (source, "array"), (table, "column"):
        with pytest.raises(maskfit.SpecError, match=f"low.*high.*with {option}") as refusal:
            maskfit.check(SPEC, path)
        assert [maskfit.check(SPEC, path, **each).taps[0] for each in refusal.value.remedies] == [0.25, -0.25]
        assert maskfit.check(SPEC, path, **{option: "high"}).taps[0] == -0.25
    with pytest.raises(maskfit.SpecError, match="no use for array"):
        maskfit.check(SPEC, table, array="low", column="low")


def test_hexadecimal_coefficients(file):
    assert maskfit.check(SPEC, INPUTS / "matlab-hexadecimal.fcf").taps.tolist() == [-0.125, 0.375, 0.5, 0.375, -0.125]
    fixed = "% Coefficient Format: Hexadecimal\n% Arithmetic : fixed\n% Numerator : s12,11 -> [-1 1)\n"
    fixed += "Numerator:\nf00\n400\n"
    assert maskfit.check(SPEC, file(fixed)).taps.tolist() == [-0.125, 0.5]


@pytest.mark.parametrize(("name", "line"), [("numbered-taps-gap.csv", 4), ("bracketed-taps.csv", 2)])
def test_a_row_that_does_not_fit_is_named(name, line):
    with pytest.raises(maskfit.SpecError, match=f"line {line}:"):
        maskfit.check(SPEC, INPUTS / name)


def test_a_header_of_two_names_makes_the_comma_a_separator():
    design = maskfit.check(SPEC, INPUTS / "two-integer-columns.csv", scale=1)
    assert design.taps.tolist() == [-393, 1016, 4096, 1016, -393]


def test_a_guess_at_the_scale_of_integers_is_owned_up_to(file):
    for content, scale in ("1\n2\n1", 1), ("256\n512\n256", 1024):
        assert f"{scale} was taken to stand for 1" in " ".join(maskfit.check(SPEC, file(content)).notes)


def test_the_ad9361s_file_has_a_filter_for_each_side():
    transmitter, receiver = (maskfit.check(SPEC, INPUTS / "transceiver.ftr", channel=side) for side in (1, 2))
    assert (transmitter.taps[7], receiver.taps[7]) == (12124 / 2**15 / 2, 18651 / 2**16)
    with pytest.raises(maskfit.SpecError, match=r"give channel.*TX.*RX"):
        maskfit.check(SPEC, INPUTS / "transceiver.ftr")


def test_the_lte_mask_goes_into_the_ad9361s_file(lte20, tmp_path):
    with pytest.warns(maskfit.MaskfitWarning, match=r"changes the rate by 2.*30720000"):
        lte20.save(tmp_path / "lte.ftr")
    assert "TX 3 GAIN 0 INT 2\nRX 3 GAIN -6 DEC 2" in (tmp_path / "lte.ftr").read_text()
    for side in (0, 1):
        taps = reading.read("ad9361", tmp_path / "lte.ftr", Wanted("taps", channel=side)).values
        frequency, response = scipy.signal.freqz(taps, 1, 1 << 14, fs=61.44e6)
        assert np.abs(response[frequency >= 11e6]).max() <= 1e-4
        assert np.abs(20 * np.log10(np.abs(response[frequency <= 9e6]))).max() <= 0.05
    assert maskfit.check(lte20.spec, tmp_path / "lte.ftr").holds
    with pytest.raises(maskfit.SpecError, match="the AD9361 takes 64"):
        maskfit.lowpass(0.8, 0.85, ripple_db=0.1, attenuation_db=60).save(tmp_path / "long.ftr")


@pytest.mark.parametrize("name", ["cmsis-q31", "cmsis-q15", "c", "text"])
def test_a_notch_in_a_short_word_passes_its_check_in_a_longer_one(tmp_path, name):
    design = maskfit.notch(50, width=4, fs=1000).quantize(14)
    design.save(tmp_path / "notch.txt", name)
    assert maskfit.check(design.spec, tmp_path / "notch.txt").holds


def at_1_khz(path):
    """In dB: as a measurement, and as coefficients."""
    response = maskfit.read_response(path)
    as_coefficients = 20 * np.log10(abs(maskfit.check(SPEC, path).response([1000])[0]))
    return [np.interp(1000, response.frequency, response.magnitude_db), as_coefficients]


@pytest.mark.parametrize(("name", "level"), [("include-and-graphic.txt", 0), ("labelled-filters.txt", -12)])
def test_one_parser_reads_equalizer_apo_for_both(name, level):
    assert at_1_khz(INPUTS / name) == pytest.approx([level] * 2, abs=0.01)


PEAK = "Filter: ON PK Fc 1000 Hz Gain -6 dB Q 1\n"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        (PEAK.replace("ON", "On"), "write ON for On"),
        (PEAK.replace("Filter", "filter"), "write Filter for filter"),
        (PEAK.replace("PK", "LSQ"), "write LSC for LSQ"),
        (PEAK.replace("1000 Hz", "1 kHz"), "Fc as one number in Hz"),
        (PEAK.replace("Filter:", "Band 3"), "start it with a command"),
        ("preamp: -3 dB\n", "write Preamp for preamp"),
        ("Channel: L,R\n" + PEAK, "by spaces alone"),
    ],
)
def test_what_equalizer_apo_ignores_is_ignored_with_a_warning(file, line, advice):
    with pytest.warns(maskfit.MaskfitWarning, match=f"line 2: Equalizer APO ignores .*{advice}"):
        assert at_1_khz(file(PEAK + line)) == pytest.approx([-6, -6], abs=0.01)


def test_what_equalizer_apo_runs_is_run(file):
    assert at_1_khz(file(PEAK.replace("1000 Hz", "1000H z"))) == pytest.approx([-6, -6], abs=0.01)
    assert is_the_butterworth(maskfit.check(SPEC, file("Filter: ON IIR Order 4 Coefficients " + rows([[*B, *A]]))))
    delayed = maskfit.check(SPEC, file("Channel: R\nDelay: 2.5 samples\n"), channel=2)
    assert delayed.taps.tolist() == [0, 0, 0, 1]
    with pytest.raises(maskfit.SpecError, match="no filter in it is switched on"):
        maskfit.read_response(INPUTS / "all-commented.txt")


def test_camilladsps_sample_rate_counts(cli, tmp_path):
    soundfile.write(tmp_path / "in.wav", np.zeros((9, 2)), 48000)
    status, _, errors = cli(["apply", str(INPUTS / "other-rate.yml"), "in.wav", "out.wav"])
    assert (status, "for a sample rate of 96000 Hz" in errors) == (0, True)


def test_a_denominator_without_its_a0_is_not_taken_as_whole(file):
    b, a = scipy.signal.butter(2, 0.2)
    path = file(f"double b[3] = {{{str(b.tolist())[1:-1]}}};\ndouble a[2] = {{{a[1]}, {a[2]}}};", "f.c")
    assert maskfit.check(SPEC, path, layout="b0,b1,b2,a1,a2").sos[0] == pytest.approx([*b, *a])
    with pytest.raises(maskfit.SpecError, match="layout"):
        maskfit.check(SPEC, file("b = [0.5, 0.2, 0.1]\na = [-0.3, 0.2]"))
    with pytest.raises(maskfit.SpecError, match="as if a0 were left out"):
        maskfit.check(SPEC, file("b = [0.05, 0.05]\na = [-0.9]"))


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ('{"sos": [[1, 2, 1, 1, -1.5, 0.6]], "gain": 0.025}', "gain = 0.025"),
        ("sos = [1 2 1 1 -1.5 0.6];\nk = 0.025;", "k = 0.025"),
        ("b0,b1,b2,a0,a1,a2\n1,2,1,1,-1.5,0.6\nGain,0.025", "Gain = 0.025"),
        ("#define GAIN 40.0\nfloat b[3] = {1.0, 2.0, 1.0};\nfloat a[3] = {1.0, -1.5, 0.6};", "GAIN = 40"),
        ("float b[3] = {0.1, 0.2, 0.1};\nfloat a1 = -1.5f;", "a1 = -1.5"),
        ("Value\n0.1\n0.2\n\n0.2\n0.1", "line 4 is empty"),
    ],
)
def test_what_may_belong_to_the_filter_is_named_if_it_is_left_out(file, content, named):
    with pytest.warns(maskfit.MaskfitWarning, match=named):
        maskfit.check(SPEC, file(content))


def test_a_row_with_a_remark_is_not_dropped_at_either_end(file):
    response = maskfit.read_response(file("20 70.1 hum\n100 75.2\n1000 80.3\n5000 78.4\n20000 60.5 noisy"))
    assert response.frequency.tolist() == [20, 100, 1000, 5000, 20000]
    for taps, line in ("0.02 first tap\n0.11\n0.23\n0.12", 1), ("0.11\n0.23\n0.12\n0.03 last tap", 4):
        with pytest.raises(maskfit.SpecError, match=f"line {line}:.*words after its number"):
            maskfit.check(SPEC, file(taps))


def test_a_call_of_cmsis_agrees_with_its_array(file):
    numbers = ", ".join(map(str, ADDED.ravel()))
    source = f"float c[10] = {{{numbers}}};\nvoid start() {{ arm_biquad_cascade_df1_init_f32(&S, 1, c, state); }}"
    with pytest.raises(maskfit.SpecError, match="runs 5 values, but its array has 10"):
        maskfit.check(SPEC, file(source, "f.c"))


def test_radians_a_second_become_hertz(file):
    response = maskfit.read_response(file("Frequency (rad/s),dB\n62.8318,1\n628.318,2\n6283.18,3"))
    assert response.frequency == pytest.approx([10, 100, 1000], rel=1e-5)


def test_integer_sections_whose_first_column_rises_are_no_measurement(tmp_path):
    notch = maskfit.notch(60, fs=2000, width=2, harmonics=3).quantize(24)
    notch.save(tmp_path / "notch.txt")
    assert (np.diff(np.loadtxt(tmp_path / "notch.txt")[:, 0]) > 1).all()
    assert maskfit.check(notch.spec, tmp_path / "notch.txt").holds
