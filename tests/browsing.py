"""The editor's page, worked as a user would work it."""

from playwright.sync_api import expect

CLICK = 120  # ms for which a hand holds the button down


def control(page, label):
    """In the dialog, if that is open."""
    return (
        page.locator("main:not(:has(~ dialog[open])), dialog").get_by_label(label, exact=True).locator("visible=true")
    )


def enter(page, label, text):
    control(page, label).fill(text)
    control(page, label).press("Enter")


def press(page, name):
    page.get_by_role("button", name=name, exact=True).first.click(delay=CLICK)


def verdict(page):
    return page.locator(".verdict[aria-busy=false]").locator("visible=true")


def exported(page, format, folder):
    press(page, "Export")
    page.locator("#format").select_option(format)
    with page.expect_download() as download:
        press(page, "Download")
    download.value.save_as(path := folder / download.value.suggested_filename)
    press(page, "Close")
    return path


def wait_until_drawn(page):
    expect(page.locator("#filter [aria-busy=true]")).to_have_count(0)


def drag(page, plot, label, right=0, down=0):
    wait_until_drawn(page)
    box = page.locator(plot).get_by_label(label).locator(".grip").bounding_box()
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + right, y + down, steps=6)
    page.mouse.up()
    wait_until_drawn(page)


def band(page, number):
    return page.get_by_role("group", name=f"Band {number}", exact=True)


def opened(page, *paths):
    with page.expect_response("**/open"):
        page.set_input_files("#picker", list(paths))


def fields(page):
    """Every control that the view shows, with its value."""
    script = "all => all.filter(each => each.offsetParent).map(each => [each.ariaLabel, each.checked || each.value])"
    return dict(page.locator("main :is(input, select)").evaluate_all(script))
