"""One cell, row or label of a valid file is damaged. The result is the same, or what the file then says, or an error.

An error names the line, unless the damage has made the file another kind of thing, or one that needs a choice.
"""

import re
import warnings

import numpy as np
import pytest
import scipy.signal

import maskfit

SPEC = {"fs": 48000, "band": [{"range": [0, 100], "lower": 0.9, "upper": 1.1}]}
CELL_DAMAGES = [
    lambda cell: "",
    lambda cell: "n/a",
    lambda cell: "#DIV/0!",
    lambda cell: cell + "x",
    lambda cell: cell.replace("0", "O", 1) if "0" in cell else "l" + cell,
    lambda cell: cell + "-",
    lambda cell: "~" + cell,
    lambda cell: cell + ".5",
]


def taps(rng):
    return [[f"{each:.6f}"] for each in rng.uniform(-0.4, 0.4, rng.integers(7, 14))]


def numbered(rng):
    return [[str(number), *row] for number, row in enumerate(taps(rng))]


def sections(rng):
    sos = scipy.signal.ellip(6, 1, 40, rng.uniform(0.1, 0.4), output="sos")
    return [[f"{each:.8f}" for each in row] for row in sos]


def biquads(rng):
    return [row[:3] + row[4:] for row in sections(rng)]


def measurement(rng):
    return [[f"{at:.2f}", f"{rng.uniform(70, 90):.2f}"] for at in np.geomspace(20, 20000, 9)]


def peaks(rng):
    return [[f"{at:.1f}", f"{rng.uniform(-9, 9):.1f}", f"{rng.uniform(0.5, 4):.2f}"] for at in (100, 700, 5000)]


def coefficients(path):
    design = maskfit.check(SPEC, path)
    return design.taps if design.sos is None else design.sos


def curve(path):
    response = maskfit.read_response(path)
    return np.array([response.frequency, response.magnitude_db])


def table(separator, *header):
    return lambda rows: [*header, *(separator.join(row) for row in rows)]


def framed(opening, line, closing):
    return lambda rows: [*opening, *(line.format(*row) for row in rows), *closing]


# For each kind of file: its cells, the lines that hold them, and its reader.
FILES = {
    "taps": (taps, table(","), coefficients),
    "taps under a header": (taps, table(",", "coefficient"), coefficients),
    "numbered taps": (numbered, table(",", "index,tap"), coefficients),
    "numbered taps without a header": (numbered, table("\t"), coefficients),
    "sections": (sections, table(" "), coefficients),
    "named sections": (sections, table(";", "b0;b1;b2;a0;a1;a2"), coefficients),
    "biquads": (biquads, table(","), coefficients),
    "a list": (taps, framed(["h = ["], "{},", ["]"]), coefficients),
    "C": (taps, framed(["const double h[] = {"], "  {},", ["};"]), coefficients),
    "C biquads": (biquads, framed(["double c[3][5] = {"], "{{{}, {}, {}, {}, {}}},", ["};"]), coefficients),
    "coe": (taps, framed(["radix=10;", "coefdata="], "{},", ["0.5;"]), coefficients),
    "fcf": (sections, framed(["SOS Matrix:"], "{} {} {} {} {} {}", ["Scale Values:", "0.5"]), coefficients),
    "SoX": (sections, framed([], "biquad {} {} {} {} {} {}", []), coefficients),
    "miniDSP": (biquads, framed([], "biquad1,\nb0={},\nb1={},\nb2={},\na1={},\na2={},", []), coefficients),
    "APO": (peaks, framed(["Preamp: -3 dB"], "Filter: ON PK Fc {} Hz Gain {} dB Q {}", []), coefficients),
    "filters": (peaks, table(",", "Fc,Gain,Q"), curve),
    "measurement": (measurement, table(" "), curve),
    "named measurement": (measurement, table(",", "Frequency (Hz),SPL (dB)"), curve),
}


def outcome(read, lines, path):
    """The numbers, or the words of an error or of a warning."""
    path.write_text("\n".join(lines) + "\n")
    with warnings.catch_warnings(action="error", category=maskfit.MaskfitWarning):
        try:
            return read(path)
        except (maskfit.SpecError, maskfit.MaskfitWarning) as error:
            return str(error)


def is_among(found, *allowed):
    return any(not isinstance(each, str) and np.array_equal(found, each) for each in allowed)


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_cell_is_never_passed_over(kind, tmp_path):
    draw, lines_of, read = FILES[kind]
    rng = np.random.default_rng(0)
    rows = draw(rng)
    whole = outcome(read, lines_of(rows), tmp_path / "f.txt")
    assert not isinstance(whole, str), whole
    for damage in CELL_DAMAGES:
        for at in (0, rng.integers(1, len(rows) - 1), len(rows) - 1):
            damaged = [list(row) for row in rows]
            column = rng.integers(len(rows[0]))
            damaged[at][column] = damage(rows[at][column])
            lines = lines_of(damaged)
            if "" in lines:  # a blank line holds nothing, and plainly says so
                continue
            found = outcome(read, lines, tmp_path / "f.txt")
            assert re.search(r"line \d+", found) if isinstance(found, str) else is_among(found, whole), (lines, found)


@pytest.mark.parametrize("kind", FILES)
def test_a_row_that_is_lost_or_repeated_gives_what_is_left_or_an_error(kind, tmp_path):
    draw, lines_of, read = FILES[kind]
    rows = draw(np.random.default_rng(1))
    whole = outcome(read, lines_of(rows), tmp_path / "f.txt")
    for changed in (rows[:1] + rows[2:], rows[:2] + rows[1:]):
        found = outcome(read, lines_of(changed), tmp_path / "f.txt")
        if isinstance(found, str):
            assert re.search(r"line \d+", found), found
        elif read is coefficients:
            assert len(found) - len(whole) == len(changed) - len(rows)
            assert "numbered" not in kind


@pytest.mark.parametrize("kind", FILES)
def test_a_damaged_label_changes_nothing_in_silence(kind, tmp_path):
    draw, lines_of, read = FILES[kind]
    rng = np.random.default_rng(2)
    text = "\n".join(lines_of(draw(rng)))
    whole = outcome(read, [text], tmp_path / "f.txt")
    for word in re.finditer(r"[A-Za-z]\w*", text):
        at = rng.integers(*word.span())
        for damaged in (text[:at] + text[at + 1 :], text[:at] + "z" + text[at:]):
            found = outcome(read, [damaged], tmp_path / "f.txt")
            assert isinstance(found, str) or is_among(found, whole), damaged
