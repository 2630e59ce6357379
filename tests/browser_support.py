"""What a person does on the play page, in Chromium driven by Playwright."""

import random

import pytest

playwright = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)  # Milliseconds. A busy machine can be very slow.

MINUS = "\N{MINUS SIGN}"

DESKTOP = {"viewport": {"width": 1200, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 640}, "has_touch": True, "is_mobile": True}

on_both_screens = pytest.mark.parametrize(
    "screen", [pytest.param(DESKTOP, marks=pytest.mark.slow), PHONE], ids=["desktop", "phone"]
)


def settled(page):
    """Wait for the agents. Returns `mine`, `over` or `review`."""
    turn = "['mine', 'over', 'review'].find(turn => turn === document.body?.dataset.turn)"
    return page.wait_for_function(f"() => {turn}").json_value()


def moves(page):
    settled(page)
    labels = page.locator("#moves button").evaluate_all("all => all.map(move => move.title)")
    return [label.split(", ")[1] for label in labels]


def status(page):
    """The headline, and the news under it."""
    settled(page)
    return page.inner_text("#headline"), page.inner_text("#news").replace(MINUS, "-")


def paste(page, text):
    page.click("#paste")
    page.fill("#pasted", text)
    page.click("#load")


def load(page, text):
    paste(page, text)
    expect(page.locator("#pasting")).to_be_hidden()
    settled(page)


def centre(page, selector):
    box = page.locator(selector).first.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def is_in_view(page, selector):
    box, screen = page.locator(selector).bounding_box(), page.viewport_size
    ends = box["x"], box["y"], screen["width"] - box["x"] - box["width"]
    return min(*ends, screen["height"] - box["y"] - box["height"]) > -1


def overflows(page):
    return page.evaluate("document.documentElement.scrollWidth") > page.viewport_size["width"]


_POINT = """(all, share) => {
    const landings = all.filter(spot => spot.matches(".landing"));
    const spots = landings.length ? landings : all.filter(spot => !spot.matches(".held"));
    const spot = spots[Math.floor(share * spots.length)];
    const area = spot.querySelector(".area") ?? spot;
    area.scrollIntoView({ block: "nearest" });
    const box = area.getBoundingClientRect();
    return [spot.dataset.move ?? null, box.x + box.width / 2, box.y + box.height / 2];
}"""


def point_through(page, screen):
    """Play random moves by mouse or by touch until the game ends. Returns their names."""
    rng, played = random.Random(0), []
    press = page.touchscreen.tap if screen.get("has_touch") else page.mouse.click
    for _ in range(2000):
        if settled(page) != "mine":
            return played
        name, x, y = page.locator(".target, button[data-move]").evaluate_all(_POINT, rng.random())
        press(x, y)
        if name:
            played.append(name)
    raise AssertionError(f"The game does not end after {played}.")
