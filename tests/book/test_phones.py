"""What a reader does on a phone. Run `make book` first.

test_pages.py measures every page on a narrow screen.
"""

import pytest

from tests.book.browser import (
    CUT_OFF_WITHOUT_A_CUE,
    TOP,
    assert_in_view,
    settle,
)

PAGE = "chapters/26-jackknife-and-bootstrap.html"
#: For each formula, the glyphs that lie inside the picture that holds them.
GLYPHS = """() => [...document.querySelectorAll("article .math")].map((math) =>
  [...math.querySelectorAll("path[data-c]")].filter((glyph) => {
    const { left, right } = glyph.getBoundingClientRect();
    const picture = glyph.closest("svg:not(svg svg)").getBoundingClientRect();
    return left > picture.left - 3 && right < picture.right + 3;
  }).map((glyph) => glyph.dataset.c).join())"""


@pytest.fixture
def phone(tab):
    return tab(PAGE, 390, 760, has_touch=True, is_mobile=True)


def test_a_long_formula_is_broken_into_lines_and_loses_no_symbol(tab):
    page = tab("chapters/06-simulation-output.html")
    page.evaluate("document.querySelectorAll('.fold').forEach(d => d.open = 1)")
    whole = page.evaluate(GLYPHS)
    assert any(whole)  # or the comparison below would prove nothing
    formula = page.locator("div.math:has(.eqno) mjx-container").first
    one_line = formula.bounding_box()["height"]
    page.set_viewport_size({"width": 320, "height": 760})
    settle(page)
    assert formula.evaluate("box => box.scrollWidth == box.clientWidth")
    assert formula.bounding_box()["height"] > 1.8 * one_line
    assert page.evaluate(GLYPHS) == whole


@pytest.mark.parametrize("content", ["table", "pre"])
def test_arrows_and_keys_reach_the_hidden_part(phone, content):
    frame = phone.locator(f".wide:has({content})").first
    box = frame.locator("> *").first
    left, right = frame.locator(".more.left"), frame.locator(".more.right")
    assert right.is_visible() and not left.is_visible()
    right.tap()
    left.wait_for()
    while right.is_visible():
        box.press("ArrowRight")
        settle(phone)
    assert box.evaluate("b => b.scrollWidth - b.clientWidth - b.scrollLeft") < 2


def test_what_a_fold_reveals_gets_its_arrows(phone):
    fold = phone.locator("details.hide").first
    fold.locator("summary").tap()
    fold.locator(".more.right").wait_for()
    assert phone.evaluate(CUT_OFF_WITHOUT_A_CUE) == []
    phone.add_style_tag(content=".more { display: none !important }")
    assert phone.evaluate(CUT_OFF_WITHOUT_A_CUE) != []


def test_a_figure_is_enlarged_panned_and_closed(phone):
    figure = phone.locator("figure:has(input)").first
    figure.locator("input").first.press("End")
    image, dialog = figure.locator("img"), phone.locator("dialog.enlarged")
    image.tap()
    place, address = image.evaluate(TOP), phone.url
    large = dialog.locator("img")
    assert large.get_attribute("src") == image.get_attribute("src")
    assert large.bounding_box()["width"] > 2 * image.bounding_box()["width"]
    assert figure.locator(".readout").first.inner_text() in dialog.inner_text()
    edge = large.bounding_box()["x"]
    phone.keyboard.press("ArrowRight")
    phone.wait_for_function(
        "([image, edge]) => image.getBoundingClientRect().x < edge",
        arg=[large.element_handle(), edge],
    )
    for close in [
        phone.go_back,
        lambda: phone.keyboard.press("Escape"),
        dialog.get_by_role("button", name="Close").tap,
    ]:
        close()
        dialog.wait_for(state="hidden")
        phone.wait_for_function("!history.state.enlarged")
        settle(phone)
        assert phone.url == address
        assert image.evaluate(TOP) == pytest.approx(place, abs=2)
        figure.get_by_role("button", name="Enlarge").press("Enter")
        dialog.wait_for()


def test_the_drawers_show_the_chapter_and_close_after_a_tap(phone):
    phone.locator(".secondary-toggle").tap()
    phone.locator("dialog[open] a[href='#summary']").tap()
    assert_in_view(phone, "#summary")
    phone.locator(".primary-toggle").tap()
    assert_in_view(phone, "dialog[open] a.current")
    phone.locator("dialog[open] a.current").tap()
    assert_in_view(phone, "article h1")
