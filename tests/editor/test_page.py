"""The page, driven as a user would drive it."""

import json
import re
import tomllib
from pathlib import Path

import numpy as np
import scipy.signal
from browsing import control, drag, enter, exported, press, verdict
from editing import editor
from masks import ROOT
from playwright.sync_api import expect

import maskfit

MARKUP = "<img src=x onerror=document.title='run'>"


def test_dragging_an_edge_changes_the_length_and_is_undone_as_one(page):
    drag(page, "#response", "Band 2 start", right=70)
    edge = control(page, "Band 2 from").input_value()
    assert 11.5 < float(edge.removesuffix("k")) < 12.5
    taps = len(maskfit.lowpass("8k", edge, ripple_db=0.1, attenuation_db=80, fs="48k").taps)
    expect(verdict(page)).to_contain_text(f"FIR, {taps} taps")
    assert taps < 45
    page.keyboard.press("Control+z")
    expect(verdict(page)).to_contain_text("69 taps")
    page.keyboard.press("Control+Shift+z")
    expect(control(page, "Band 2 from")).to_have_value(edge)


def test_limits_move_by_mouse_and_by_keyboard(page):
    drag(page, "#passband", "Band 1 lower limit", down=15)
    assert -0.08 < float(control(page, "Band 1 at least").input_value()) < -0.055
    page.locator("#response").get_by_label("Band 2 upper limit").focus()
    for _ in range(3):
        page.keyboard.press("ArrowUp")
    expect(control(page, "Band 2 at most")).to_have_value("-77")
    expect(page.get_by_role("group", name="Band 2", exact=True)).to_contain_text(re.compile(r"highest -7[78]\."))


def test_an_impossible_mask_keeps_the_plot_and_offers_the_size_that_serves(page):
    control(page, "Size").select_option("fixed")
    enter(page, "Taps", "40")
    beside = page.locator("#controls .message")
    for _ in ("before a reload", "and after it"):
        expect(beside).to_contain_text("No filter of 40 taps can meet the limits of band 1 and band 2")
        expect(page.locator(".band.faulty")).to_have_count(2)
        expect(page.locator("#response .curve")).to_have_attribute("d", re.compile(r"(L[-\d. ]+){500}"))
        page.reload()
    press(page, "Export")
    expect(page.locator("#format option")).to_have_count(3)  # no coefficients, since they would be of another mask
    press(page, "Close")
    beside.get_by_role("button", name="Use 69 taps").click()
    expect(verdict(page)).to_contain_text("FIR, 69 taps")


def test_no_button_takes_a_click_before_the_page_can_act_on_it(page):

    page.route("**/start", lambda _: None)
    with page.expect_request("**/start"):
        page.reload(wait_until="commit")
    expect(page.locator("header button:disabled")).to_have_count(7)
    page.unroute_all()  # which lets the request go on
    press(page, "Export")
    expect(page.locator("#exporting")).to_be_visible()


def test_a_bad_value_is_explained_beside_its_band(page):
    enter(page, "Band 1 to", "30 kHz")
    expect(page.get_by_role("group", name="Band 1", exact=True)).to_contain_text("Band 1 ends at 30 kHz, above Nyquist")
    enter(page, "Band 1 to", MARKUP)
    expect(page.get_by_role("group", name="Band 1", exact=True)).to_contain_text("<img src=x")
    assert page.locator("main img").count() == 0


def test_a_downloaded_header_meets_the_downloaded_spec(page, cli, tmp_path):
    enter(page, "Band 2 at most", "-65")
    control(page, "Word length").select_option("16")
    expect(verdict(page)).to_contain_text("16 bits")
    header, spec = exported(page, "c", tmp_path), exported(page, "toml", tmp_path)
    assert "int16_t" in header.read_text()
    assert tomllib.loads(spec.read_text())["band"][1] == {"range": [10000, 24000], "upper_db": -65}
    assert cli(["check", spec, header])[0] == 0


def test_every_template_is_designed_and_every_detail_drawn(page):
    details = ["Impulse", "Step", "Poles, zeros", "Delay (samples)"] * 2
    for template, detail in zip(
        ["Lowpass", "Highpass", "Bandpass", "Bandstop", "Notch", "Half-band", "Hilbert"], details, strict=False
    ):
        press(page, template)
        press(page, detail)
        expect(verdict(page).locator(".badge")).to_have_text("optimal")
        expect(page.locator("#detail .curve").first).to_have_attribute("d", re.compile(r"^M[^N]+$"))


def test_bands_come_and_go_and_an_objective_can_be_set(page):
    press(page, "Add a band")
    expect(page.get_by_role("group", name="Band 3", exact=True)).to_contain_text("highest -90.")
    press(page, "Remove band 3")
    expect(verdict(page)).to_contain_text("69 taps")
    control(page, "Size").select_option("fixed")
    enter(page, "Taps", "90")
    control(page, "Objective").select_option("peak")
    deepest = maskfit.lowpass("8k", "10k", ripple_db=0.1, fs="48k", taps=90).objective
    expect(page.get_by_role("group", name="Band 2", exact=True)).to_contain_text(f"peak {int(20 * np.log10(deepest))}.")


def test_the_kinds_stand_side_by_side(page, comparing):
    order = scipy.signal.ellipord(8e3, 10e3, 0.1, 80.05, fs=48e3)[0]
    expect(page.locator("button.kind:visible")).to_contain_text(
        ["69 taps", "84 taps865 \u00b5s", f"order {order}"]
    )  # 41.5 samples
    page.locator("button.kind:visible").last.click()
    expect(verdict(page)).to_contain_text(f"IIR, {order} zeros")


def test_a_long_design_shows_progress_and_a_newer_change_cancels_it(page):
    enter(page, "Band 2 from", "8005")
    expect(page.locator("#verdict .progress")).to_contain_text(re.compile(r"\d{4,} taps"))
    enter(page, "Band 2 from", "12k")
    expect(verdict(page)).to_contain_text(re.compile(r"FIR, 3\d taps"))


def test_zoom_the_log_axis_and_the_cursor(page):
    plot = page.locator("#response")
    box = plot.bounding_box()
    page.mouse.move(box["x"] + 150, box["y"] + 100)
    expect(plot.locator("output")).to_have_text(re.compile(r"^2\.\d+ kHz: -?0\.0\d+ dB$"))
    page.mouse.wheel(0, -400)
    expect(plot.locator("text", has_text="22k")).to_have_count(0)
    control(page, "Log frequency").check()
    expect(plot.locator("text").first).to_have_text("50")


def test_an_opened_spec_keeps_what_the_page_cannot_edit_through_a_reload(page, tmp_path):
    (tmp_path / "curve.txt").write_text("100 0\n1000 -1\n4000 -3\n")
    text = """fs = "16k"\ntaps = 41\nmax_norm = 2
        band = [{range = [100, "4k"], gain_file = "curve.txt", minimize = "ripple_db", weight = 2},
                {range = ["5k", "8k"], upper = 0.01, slope = [-inf, 9]}]"""
    (tmp_path / "mine.toml").write_text(text)
    page.set_input_files("#picker", tmp_path / "mine.toml")
    expect(page.locator("#notice")).to_contain_text("cannot read curve.txt")
    page.set_input_files("#picker", [tmp_path / "curve.txt", tmp_path / "mine.toml"])
    expect(verdict(page)).to_contain_text("41 taps")
    enter(page, "Band 2 at most", "0.02")
    expect(page.get_by_role("group", name="Band 2", exact=True)).to_contain_text(re.compile(r"highest 0\.0(2|19)"))
    page.reload()
    expect(verdict(page)).to_contain_text("41 taps")
    (tmp_path / "mine.toml").write_text(text.replace("0.01", "0.02"))
    assert dict(maskfit.design(exported(page, "toml", tmp_path)).spec) == dict(
        maskfit.design(tmp_path / "mine.toml").spec
    )
    press(page, "Undo")
    expect(control(page, "Band 2 at most")).to_have_value("0.01")


def test_the_command_opens_on_a_saved_design(page):
    with editor(ROOT / "tests/data/version-1-array.json") as (_, address):
        page.goto(address)
        count = len(json.loads((ROOT / "tests/data/version-1-array.json").read_text())["taps"])
        expect(verdict(page)).to_contain_text(f"{count} elements")
        expect(page.locator("#response .curve")).to_have_count(1)


def test_a_dropped_measurement_gets_its_equaliser(page, tmp_path):
    speaker = Path(ROOT / "examples/speaker.txt")
    script = (
        "([text, name]) => { const data = new DataTransfer(); data.items.add(new File([text], name)); return data; }"
    )
    data = page.evaluate_handle(script, [speaker.read_text(), f"{MARKUP}.txt"])
    page.dispatch_event("body", "drop", {"dataTransfer": data})
    expect(verdict(page)).to_contain_text("least squares")
    expect(page.locator("#systems .curve")).to_have_count(3)
    control(page, "Type").select_option("peq")
    enter(page, "Filters", "4")
    expect(verdict(page)).to_contain_text("4 filters")
    page.reload()
    expect(page.locator("#peaks tr")).to_have_count(5)
    expect(page.locator("#residuals")).to_contain_text(MARKUP)
    assert (page.locator("main img").count(), page.title()) == (0, "maskfit")
    maskfit.equalize(speaker, fs=48000, peq=4).save(tmp_path / "expected.txt")
    ours, theirs = (
        path.read_text().splitlines()[:5] for path in (exported(page, "apo", tmp_path), tmp_path / "expected.txt")
    )
    assert ours == theirs


def test_a_narrow_screen_needs_no_sideways_scrolling(page):
    page.set_viewport_size({"width": 360, "height": 740})
    for view in ("Equaliser", "Rate changer", "Filter"):
        press(page, view)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
