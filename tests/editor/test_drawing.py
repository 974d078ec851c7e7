"""What is drawn, and what a pointer takes hold of, is what is there."""

import re

import numpy as np
import pytest
from browsing import band, control, enter, exported, press, verdict, wait_until_drawn
from playwright.sync_api import expect

import maskfit


def middle_of(handle):
    box = handle.locator(".grip").bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


@pytest.mark.parametrize("by_touch", [True, False], ids=["touch", "mouse"])
def test_the_middle_of_every_handle_takes_that_handle(open_page, by_touch):
    page = open_page(390, 844, touch=by_touch)
    enter(page, "Band 1 to", "3.4k")
    enter(page, "Band 2 from", "4k")
    expect(verdict(page)).to_contain_text(re.compile(r"2\d\d taps"))
    wait_until_drawn(page)
    assert page.locator(".handle").count() >= 8
    for handle in page.locator(".handle").all():
        handle.locator("xpath=ancestor::figure").scroll_into_view_if_needed()
        (page.touchscreen.tap if by_touch else page.mouse.click)(*middle_of(handle))
        assert page.evaluate("document.activeElement.ariaLabel") == handle.get_attribute("aria-label")
        wait_until_drawn(page)


def test_the_comparison_moves_no_plot_on_a_phone(open_page, comparing):
    page, held = open_page(390, 844), []
    expect(page.locator("button.kind:visible").last).to_contain_text("order")
    page.route("**/size", lambda route: held.append(route), times=1)
    with page.expect_request("**/size"):
        enter(page, "Band 2 from", "11k")
    wait_until_drawn(page)
    places = "plots => plots.map(plot => plot.getBoundingClientRect().top + scrollY)"
    before = page.locator("#filter .plot").evaluate_all(places)
    held[0].continue_()
    expect(page.locator("button.kind:visible").last).to_contain_text("order")
    assert page.locator("#filter .plot").evaluate_all(places) == before


def test_a_band_that_slopes_shows_its_least_margin_and_all_of_its_text(page, tmp_path):
    page.set_viewport_size({"width": 1280, "height": 800})
    enter(page, "Band 2 at most", "-40.25 to -80.25")
    expect(verdict(page)).not_to_contain_text("69 taps")
    expect(reached := band(page, 2).locator(".reached")).to_contain_text("least margin to the upper limit")
    margin, kilohertz = map(float, re.findall(r"[\d.]+(?:e-\d+)?", reached.inner_text()))
    frequency = np.r_[1000 * kilohertz, np.linspace(10000, 24000, 20001)]
    level = 20 * np.log10(maskfit.load(exported(page, "json", tmp_path)).magnitude(frequency))
    margins = np.interp(frequency, [10000, 24000], [-40.25, -80.25]) - level
    assert [margins.min(), margins[0]] == pytest.approx([margin] * 2, abs=0.02)
    assert control(page, "Band 2 at most").evaluate("input => input.scrollWidth <= input.clientWidth")


def test_a_rounded_null_reads_as_it_was_verified(page):
    press(page, "Notch")
    enter(page, "Band 2 at most", "-60 dB")
    control(page, "Word length").select_option("16")
    expect(verdict(page)).to_contain_text("16 bits")
    wait_until_drawn(page)
    x, y = middle_of(page.locator("#response").get_by_label("Band 2 frequency"))
    page.mouse.move(x, y - 30)
    expect(page.locator("#response output")).to_contain_text(
        f"6 kHz: {band(page, 2).locator('.reached b').inner_text()}"
    )


def test_a_template_ends_a_zoom(page):
    for plot in ("#response", "#passband", "#detail"):
        page.locator(f"{plot} > svg").press("+")
    expect(page.locator(".zoomed")).to_have_count(3)
    press(page, "Highpass")
    expect(page.locator(".zoomed")).to_have_count(0)


def test_an_old_curve_is_dim_until_the_new_one_has_come(page):
    wait_until_drawn(page)
    page.route("**/trace", lambda _: None)
    press(page, "Highpass")
    expect(verdict(page)).not_to_contain_text("69 taps")
    expect(page.locator("#response .curve")).to_have_css("opacity", "0.35")
    page.unroute_all()
    expect(page.locator("#response .curve")).to_have_css("opacity", "1")


def test_the_delay_lies_between_its_limits_on_the_plot(page):
    enter(page, "Band 2 from", "14k")
    control(page, "Phase").select_option("free")
    enter(page, "Delay (samples)", "10")
    expect(verdict(page)).to_contain_text("a delay of 10")
    wait_until_drawn(page)
    asked, least, most, curve = (
        np.array(re.findall(r" (-?[\d.]+)", path.get_attribute("d")), float)
        for path in page.locator("#detail :is(.limit, .curve)").all()
    )
    assert asked[0] == pytest.approx((least[0] + most[0]) / 2, abs=0.11)
    assert most[0] - 0.11 <= curve.min() < curve.max() <= least[0] + 0.11  # pixels count downwards


def test_the_stages_of_a_cic_chain_fit_a_laptop(page):
    page.set_viewport_size({"width": 1280, "height": 800})
    press(page, "Rate changer")
    enter(page, "CIC", "5,4")
    control(page, "Word length").select_option("18")
    expect(page.locator("#stages")).to_contain_text("scale")
    expect(verdict(page)).to_contain_text(re.compile(r"a ripple of 0\.\d+ dB and an attenuation of 8\d"))
    assert page.locator("#stages").evaluate(
        "box => box.scrollWidth <= box.clientWidth && box.scrollHeight <= box.clientHeight"
    )
    table = page.locator("#stages table").bounding_box()
    assert table["y"] + table["height"] <= 800
