"""Reading and clicking the live chart as a user does."""

from contextlib import suppress

from playwright.sync_api import TimeoutError as TookTooLong
from playwright.sync_api import expect

from dashboard.navigation import STEPS, TITLES

PLOT = "document.querySelector('.live-chart')"
COUNT = f"({PLOT}?.data ?? []).filter(t => t.meta == 'curve').flatMap(t => t.x).length"


def more_points_than(page, count):
    """Wait for the curves to hold more points than this, and say how many they hold."""
    page.wait_for_function(f"{COUNT} > {count}", polling=100)
    return page.evaluate(COUNT)


def click_point(page, curve, rank):
    trace = page.locator(".live-chart .scatterlayer .trace").nth(curve)
    point = trace.locator(".point").nth(rank - 2)
    expect(point).to_be_attached()
    box = point.bounding_box()
    page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(page.locator(".live-chart .hovertext")).to_contain_text(f"rank {rank}")
    page.mouse.down()
    page.mouse.up()


def headline(page):
    return page.locator(".st-key-answer h2")


def press(page, name):
    page.get_by_role("button", name=name).filter(visible=True).first.click()


def choose(page, label, option):
    """Pick from a list. A scroll or a redraw closes it, and a user then opens it again."""
    field = page.get_by_role("combobox", name=label)
    for _ in range(20):
        field.hover()
        field.click()
        field.press("ArrowDown")
        with suppress(TookTooLong):
            return page.get_by_role("option", name=option).first.click(timeout=3000)
    raise AssertionError(f"The list {label} never offered {option}.")


def set_max_rank(page, rank):
    field = page.get_by_label("Maximum rank", exact=True)
    expect(field).to_have_count(1)  # The last source's form stays until the redraw ends.
    field.fill(str(rank))


def open_page(page, title):
    """Go to the page's step, unless it is the present one, and then to its tab."""
    name = next(name for name in TITLES if TITLES[name] == title)
    step = next(step for step in STEPS if name in STEPS[step])
    link = page.locator(".st-key-menu").get_by_role("link", name=step.replace("*", ""))
    link.wait_for()
    if not page.locator(".st-key-tabs").get_by_role("link", name=title, exact=True).count():
        link.click()
        if name == next(iter(STEPS[step])):
            return expect(page.locator(".st-key-this-tab")).to_have_text(title)
    page.locator(".st-key-tabs").get_by_role("link", name=title, exact=True).click()
    expect(page.locator(".st-key-this-tab")).to_have_text(title)
