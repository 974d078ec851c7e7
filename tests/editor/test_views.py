"""What the views show, and how they are read on any screen."""

import re

import pytest
from browsing import control, enter, exported, opened, press, verdict, wait_until_drawn
from masks import ROOT
from playwright.sync_api import expect

import maskfit


def test_the_cursor_reads_a_notchs_depth(page):
    press(page, "Notch")
    enter(page, "Band 2 at most", "-40 dB")
    expect(verdict(page)).to_contain_text("IIR")
    wait_until_drawn(page)
    grip = page.locator("#response").get_by_label("Band 2 frequency").locator(".grip").bounding_box()
    page.mouse.move(grip["x"] + grip["width"] / 2 + 2, grip["y"] - 30)
    expect(page.locator("#response output")).to_have_text(
        re.compile(r"^(6|5\.99\d+|6\.00\d+) kHz: (-[4-9]\d|-\d{3}|a null)")
    )


def test_no_button_covers_another(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    page.locator("#detail").hover()
    choice, tools = (page.locator(each).bounding_box() for each in ("#details button:last-child", "#detail .tools"))
    assert choice["y"] + choice["height"] <= tools["y"]


def test_a_finger_drags_a_limit_and_a_phone_shows_the_whole_message(open_page):
    page = open_page(360, 740, touch=True)
    wait_until_drawn(page)
    grip = page.locator("#response").get_by_label("Band 2 upper limit").locator(".grip").bounding_box()
    x, y, touch = grip["x"] + 10, grip["y"] + 4, page.context.new_cdp_session(page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 6, "touchEnd"]):
        points = [{"x": x, "y": y - 10 * step}] * (kind != "touchEnd")
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    expect(control(page, "Band 2 at most")).to_have_value(re.compile(r"^-5[2-5]"))  # 60 of 270 pixels for 119 dB
    control(page, "Size").select_option("fixed")
    enter(page, "Taps", "20")
    expect(verdict(page)).to_contain_text("Use")
    assert verdict(page).evaluate("box => box.scrollHeight <= box.clientHeight")
    verdict(page).get_by_role("button").tap()
    expect(verdict(page).locator(".badge")).not_to_have_text("no filter")


def test_the_comparison_has_the_word_length_and_each_phase_its_own_row(page, comparing):
    control(page, "Word length").select_option("16")
    control(page, "Phase").select_option("antisymmetric")
    taps = len(
        maskfit.lowpass("8k", "10k", ripple_db=0.1, attenuation_db=80, fs="48k", phase="linear").quantize(16).taps
    )
    rows = page.locator("button.kind:visible")
    expect(rows).to_contain_text(
        ["16 bits", f"Linear phase{taps} taps, 16 bits", "IIR", "AntisymmetricAntisymmetric taps"]
    )


def test_the_delay_is_a_control(page, tmp_path):
    control(page, "Phase").select_option("free")
    enter(page, "Delay (samples)", "0.625 ms")
    expect(verdict(page)).to_contain_text("a delay of 30")
    delays = maskfit.load(exported(page, "json", tmp_path)).group_delay(list(range(0, 8001, 50)))
    assert delays == pytest.approx(30, abs=1.001)
    control(page, "Phase").select_option("linear")
    expect(verdict(page)).to_contain_text("84 taps, linear phase")


def test_a_rate_changer_shows_its_stages_and_goes_to_verilog(page, tmp_path):
    press(page, "Rate changer")
    expect(verdict(page)).to_contain_text("2.4 MHz to 48 kHz in 3 stages")
    expect(page.locator("#stages td:nth-child(4)")).to_have_text(["5", "5", "2"])
    expect(page.locator("#cost")).to_contain_text("multiplications for each input sample")
    expect(page.locator("#runners-up tr")).to_have_count(4)
    expect(page.locator("#chain .curve")).to_have_attribute("d", re.compile(r"(L[-\d. ]+){500}"))
    press(page, "Export")
    page.locator("#format").select_option("verilog")
    enter(page, "Clock cycles a sample", "8")
    expect(page.locator("#export-notes")).to_contain_text("8 clock cycles")
    expect(page.locator("#preview")).to_contain_text("s_axis_tvalid")
    expect(page.locator("#export-command")).to_contain_text("--clocks 8")
    page.locator("#format").select_option("command")
    press(page, "Copy")
    expect(page.locator("#copy")).to_have_text("Copied")
    assert page.evaluate("navigator.clipboard.readText()").endswith("--clocks 8 --format verilog -o filter.v\n")


def test_a_crossover_stops_the_bass(page, tmp_path):
    opened(page, ROOT / "examples/speaker.txt")
    control(page, "Highpass").select_option("lr4")
    enter(page, "Highpass at", "2 kHz")
    expect(verdict(page)).to_contain_text(re.compile(r"from \d{3} Hz|from 1[.\d]* kHz"))
    assert maskfit.load(exported(page, "json", tmp_path)).magnitude(100) < 1e-3


def test_a_word_that_is_too_short_offers_one_that_serves(page):
    control(page, "Word length").select_option("8")
    page.locator("#verdict").get_by_role("button", name=re.compile(r"Use \d+ bits")).click()
    expect(verdict(page)).to_contain_text(re.compile(r"minimum phase, 1\d bits"))
