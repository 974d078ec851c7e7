"""An error stands beside its field, and whatever the page offers leads to a filter."""

import re

import pytest
from browsing import control, enter, opened, press, verdict
from playwright.sync_api import expect

import maskfit

GIVES_A_FILTER = re.compile("optimal|feasible|floor")


@pytest.mark.parametrize(
    ("label", "text", "words"),
    [
        ("Output rate", "0", "The output rate is 0; give a rate above 0"),
        ("CIC", "0", "A CIC takes two or three numbers"),
        ("Passband edge", "30k", "The passband ends at 30 kHz"),
    ],
)
def test_a_rate_changers_error_marks_its_field_and_dims_the_old_figures(page, label, text, words):
    press(page, "Rate changer")
    expect(verdict(page)).to_contain_text("3 stages")
    enter(page, label, text)
    expect(message := page.locator("#rate-options .message")).to_contain_text(words)
    expect(page.locator("[aria-invalid=true]")).to_have_attribute("aria-label", label)
    field = control(page, label).bounding_box()
    assert 0 <= message.bounding_box()["y"] - field["y"] - field["height"] < 12
    for figures in ("#cost", "#stages", "#runners-up"):
        expect(page.locator(figures)).to_have_css("opacity", "0.35")
    press(page, "Undo")
    expect(page.locator("[aria-invalid=true], .message")).to_have_count(0)


def too_short(page, taps):
    expect(verdict(page).locator(".badge")).to_have_text(GIVES_A_FILTER)
    control(page, "Size").select_option("fixed")
    enter(page, "Taps", taps)


def _delay(page):
    enter(page, "Band 2 from", "14k")
    control(page, "Phase").select_option("free")
    enter(page, "Delay (samples)", "10")
    too_short(page, "15")


def _half_band(page):
    press(page, "Half-band")
    too_short(page, "21")


def _length_and_word(page):
    too_short(page, "40")
    control(page, "Word length").select_option("8")


def _even_in_zero_phase(page):
    control(page, "Phase").select_option("zero")
    too_short(page, "100")


def _antisymmetric_lowpass(page):
    too_short(page, "101")
    control(page, "Phase").select_option("antisymmetric")


def _scale_too_large(page):
    control(page, "Word length").select_option("18")
    page.get_by_text("More", exact=True).click()
    enter(page, "Scale", "1e9")


@pytest.mark.parametrize(
    ("fault", "offer"),
    [
        (_delay, r"\d+ taps"),
        (_half_band, "47 taps"),
        (_length_and_word, r"69 taps and \d+ bits"),
        (_even_in_zero_phase, "101 taps"),
        (_antisymmetric_lowpass, "linear phase"),
        (_scale_too_large, "the default for the scale"),
    ],
)
def test_a_button_leads_to_a_filter(page, fault, offer):
    fault(page)
    verdict(page).get_by_role("button", name=re.compile(f"^Use {offer}$")).click()
    expect(verdict(page).locator(".badge")).to_have_text(GIVES_A_FILTER)


def test_the_dialog_says_why_it_offers_no_coefficients(page):
    too_short(page, "20")
    expect(verdict(page).locator(".badge")).to_have_text("no filter")
    press(page, "Export")
    expect(page.locator("#export-notes")).to_contain_text("There is no filter")


def test_a_notch_is_offered_the_least_word_that_serves(page):
    press(page, "Notch")
    control(page, "Word length").select_option("8")
    verdict(page).get_by_role("button").click()
    expect(verdict(page).locator(".badge")).to_have_text(GIVES_A_FILTER)
    offered = int(control(page, "Word length").input_value())
    control(page, "Word length").select_option("fewest")
    expect(verdict(page)).to_contain_text(f"{offered} bits")


@pytest.mark.parametrize(("label", "choice"), [("Phase", "free"), ("Kind", "iir")])
def test_every_objective_that_is_offered_is_designed(page, label, choice):
    enter(page, "Band 2 from", "14k")
    expect(verdict(page)).to_contain_text(re.compile(r"FIR, 2\d taps"))
    control(page, label).select_option(choice)
    expect(verdict(page)).to_contain_text(re.compile("a delay of|IIR"))
    control(page, "Size").select_option("fixed")
    for objective in control(page, "Objective").locator("option").all_inner_texts()[1:]:
        with page.expect_response("**/design"):
            control(page, "Objective").select_option(label=objective)
        expect(verdict(page).locator(".badge")).to_have_text(GIVES_A_FILTER)


def test_a_runner_up_is_another_chain_and_can_be_chosen(page):
    press(page, "Rate changer")
    enter(page, "CIC", "auto")
    expect(page.locator("#rates:not(.stale) #stages")).to_contain_text("CIC")
    expect(verdict(page)).to_contain_text("It reaches a ripple of 0.0")
    chosen = page.locator("#stages").inner_text()
    rows = [row.locator("td").all_inner_texts() for row in page.locator("#runners-up tr").all()[1:]]
    assert len({(factors, cic) for factors, cic, *_ in rows}) == len(rows)
    page.locator("#runners-up button").first.click()
    expect(control(page, "Factors")).to_have_value(rows[0][0])
    expect(verdict(page).locator(".badge")).to_have_text(GIVES_A_FILTER)
    assert page.locator("#stages").inner_text() != chosen


def test_a_modules_fault_stands_in_the_dialog_with_its_remedy(page):
    control(page, "Kind").select_option("iir")
    expect(verdict(page)).to_contain_text("IIR")
    press(page, "Export")
    page.locator("#format").select_option("vhdl")
    control(page, "A port for new taps").check()
    expect(control(page, "A port for new taps")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#download")).to_be_disabled()
    page.locator("#core .message button").click()
    expect(page.locator("#preview")).to_contain_text("entity")


def test_a_broken_limit_is_red_and_its_button_gives_a_filter_that_holds(page, tmp_path):
    design = maskfit.lowpass(0.25, 0.5, ripple_db=0.5, attenuation_db=40, taps=14).quantize(5, force=True)
    design.save(tmp_path / "forced.json", force=True)
    opened(page, tmp_path / "forced.json")
    expect(verdict(page).locator(".badge")).to_have_text("broken")
    expect(page.locator(".reached .broken")).to_have_count(sum(not each.holds for each in design.checks if each.band))
    enter(page, "Band 2 at most", "-75")
    verdict(page).get_by_role("button", name=re.compile("^Use")).click()
    expect(verdict(page).locator(".badge")).to_have_text(GIVES_A_FILTER)


def test_a_scale_that_wastes_the_word_is_the_field_at_fault(page):
    enter(page, "Band 2 at most", "-40")
    control(page, "Word length").select_option("16")
    page.get_by_text("More", exact=True).click()
    enter(page, "Scale", "7")
    expect(control(page, "Scale")).to_have_attribute("aria-invalid", "true")
    verdict(page).get_by_role("button", name="Use the default for the scale").click()
    expect(verdict(page)).to_contain_text("minimum phase, 16 bits")
