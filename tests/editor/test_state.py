"""The page's state is the whole job, so what is opened, edited or saved loses nothing on the way."""

import json
import zipfile

import numpy as np
import pytest
import scipy.signal
from browsing import band, control, enter, exported, opened, press, verdict
from masks import ROOT
from playwright.sync_api import expect

import maskfit

LOWPASS = "lowpass --fs 48k --pass 4k --stop 12k --ripple 1 --attenuation 30 --phase linear"
SPEAKER, LEFT, RIGHT = (ROOT / "examples" / name for name in ("speaker.txt", "systems/left.txt", "systems/right.txt"))


def without_a_warning(page, words):
    expect(verdict(page)).to_contain_text(words)
    expect(verdict(page)).not_to_contain_text("designed anew")


@pytest.mark.parametrize(
    "options",
    [
        "--bits 12 --scale 1000",
        "--multiplierless",
        "--multiplierless --scale free",
        "--data-bits 24 --clocks 4",
        "--bits fewest --channels 2 --out-bits 20 --down 2 --reload --byte-lanes",
        "--bits 3 --force",
    ],
)
def test_a_saved_design_opens_as_the_same_filter_and_module(page, cli, tmp_path, options):
    has_a_module = not options.startswith(("--bits 12", "--bits 3"))
    module = tmp_path / "theirs.vhd"
    cli([*f"{LOWPASS} {options}".split(), "-o", saved := tmp_path / "saved.json", *["-o", module] * has_a_module])
    opened(page, saved)
    without_a_warning(page, "linear phase")
    assert exported(page, "json", tmp_path).read_text() == saved.read_text()
    if has_a_module:
        assert zipfile.ZipFile(exported(page, "vhdl", tmp_path)).read("filter.vhd") == module.read_bytes()


def test_an_older_file_shows_its_scale_by_its_integers_and_another_filter_is_told_of(page, tmp_path):
    design = maskfit.lowpass(0.2, 0.5, ripple_db=1, attenuation_db=30)
    design.quantize(12, scale=1000).save(saved := tmp_path / "saved.json")
    saved.write_text(
        json.dumps({key: each for key, each in json.loads(saved.read_text()).items() if key != "rounding"})
    )
    opened(page, saved)
    without_a_warning(page, "12 bits")
    expect(control(page, "Scale")).to_have_value("1000")
    maskfit.check(design.spec, np.convolve(design.taps, [1, 0.001])).save(checked := tmp_path / "checked.json")
    opened(page, checked)
    expect(verdict(page)).to_contain_text("not the very ones in checked.json")


@pytest.mark.parametrize("has_its_origin", [True, False])
def test_a_chain_opens_with_its_mask_and_its_given_stage(page, tmp_path, has_its_origin):
    bands = [
        {"range": [0, 15e3], "lower_db": -0.1, "upper_db": 0.1},
        {"range": [24e3, 40e3], "upper_db": -50},
        {"range": [40e3, 96e3], "upper_db": -70},
    ]
    given = [(2, scipy.signal.firwin(23, 0.5, window=("kaiser", 8)))]
    chain = maskfit.resampler("192k", "48k", spec={"fs": 192e3, "band": bands}, given=given)
    chain.save(saved := tmp_path / "saved.json")
    if not has_its_origin:
        saved.write_text(
            json.dumps({key: each for key, each in json.loads(saved.read_text()).items() if key != "origin"})
        )
    opened(page, saved)
    expect(verdict(page)).to_contain_text("192 kHz to 48 kHz")
    expect(page.locator("#rate-files .file")).to_contain_text(["mask.toml", "stage-1.txt"])
    for ours, theirs in zip(maskfit.load(exported(page, "json", tmp_path)).stages, chain.stages, strict=True):
        assert np.array_equal(ours.taps, theirs.taps)


def test_a_new_passband_gets_the_delays_error_and_a_comparison_keeps_the_delay(page, tmp_path):
    press(page, "Bandpass")
    enter(page, "Band 3 at most", "-30")
    control(page, "Phase").select_option("free")
    enter(page, "Delay (samples)", "19")
    enter(page, "Delay error (\u00b1)", "0.5")
    enter(page, "Band 3 at most", "0.5")
    enter(page, "Band 3 at least", "-0.5")
    expect(band(page, 3)).to_contain_text("delay within")
    delays = maskfit.load(exported(page, "json", tmp_path)).group_delay(np.linspace(14400, 24000, 200))
    assert delays == pytest.approx(19, abs=0.501)
    page.locator("button.kind", has_text="Linear phase").click()
    expect(verdict(page)).to_contain_text("linear phase")
    control(page, "Phase").select_option("free")
    expect(control(page, "Delay (samples)")).to_have_value("19")
    expect(control(page, "Delay error (\u00b1)")).to_have_value("0.5")


def test_a_role_changes_no_mark_and_unused_files_are_saved(page, tmp_path):
    opened(page, LEFT, RIGHT, SPEAKER)
    control(page, "Role of left.txt").select_option("left")
    expect(page.locator("#notice")).to_contain_text("right.txt is taken as the right side")
    control(page, "Role of speaker.txt").select_option("responses")
    expect(page.locator("#measurements .message")).to_contain_text("either the measurements, or both")
    expect(control(page, "Role of speaker.txt")).to_have_attribute("aria-invalid", "true")
    control(page, "Role of speaker.txt").select_option("")
    expect(verdict(page)).to_contain_text("Two sides")
    saved = exported(page, "json", tmp_path)
    press(page, "Remove speaker.txt")
    (extra := tmp_path / "peq left.txt").write_text("Filter 1: ON PK Fc 100 Hz Gain 3 dB Q 1\n")
    opened(page, ROOT / "examples/systems/woofer.txt", saved, extra)
    expect(page.locator("#notice p")).to_contain_text([f"woofer.txt is no part of {saved.name}", "peq left.txt is a"])
    assert page.locator(".file select").evaluate_all("all => all.map(each => each.value)") == [
        "left",
        "right",
        "",
        "",
        "",
    ]
    without_a_warning(page, "Two sides")


def test_an_empty_name_is_the_usual_one(page):
    press(page, "Export")
    page.locator("#export-name").fill("other")
    expect(page.locator("#export-command")).to_contain_text("--name other")
    page.locator("#export-name").fill("")
    expect(page.locator("#export-command")).to_contain_text("--format c -o filter.h")


def test_exact_dc_zero_phase_and_the_hilbert_transformer_are_the_librarys(page, tmp_path):
    page.get_by_text("More", exact=True).click()
    control(page, "Exact gain at 0 Hz").check()
    control(page, "Kind").select_option("iir")
    control(page, "Phase").select_option("zero")
    expect(verdict(page)).to_contain_text("forwards and backwards")
    design = maskfit.load(exported(page, "json", tmp_path))
    assert (design.to_dict()["passes"], design.magnitude(0)) == (2, pytest.approx(1, abs=1e-12))
    press(page, "Hilbert")
    expect(verdict(page)).to_contain_text("FIR")
    taps = maskfit.load(exported(page, "json", tmp_path)).taps
    assert np.array_equal(taps, maskfit.hilbert(["2.4k", "21.6k"], ripple_db=0.1, fs="48k").taps)


def test_any_ratio_is_drawn_saved_and_opened(page, tmp_path):
    press(page, "Rate changer")
    enter(page, "Input rate", "48002.4001")
    expect(page.locator("#stages")).to_contain_text("Farrow")
    expect(page.locator("#chain-caption")).to_contain_text("ahead of the Farrow stage")
    expect(page.locator("#chain[aria-busy=false] .curve")).to_have_count(1)
    saved = exported(page, "json", tmp_path)
    enter(page, "Input rate", "96k")
    opened(page, saved)
    without_a_warning(page, "48.0024 kHz to")
