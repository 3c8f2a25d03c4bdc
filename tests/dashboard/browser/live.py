"""Reading and clicking the live chart as a user does."""

from playwright.sync_api import expect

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


def set_max_rank(page, rank):
    field = page.get_by_label("Maximum rank", exact=True)
    expect(field).to_have_count(1)  # The last source's form stays until the redraw ends.
    field.fill(str(rank))


def open_page(page, name):
    page.get_by_role("link", name=name, exact=True).click()
