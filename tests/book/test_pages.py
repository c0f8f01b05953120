"""Every built page, in a browser with no network. Run `make book` first."""

import json
import re

import pytest

from tests.book.browser import CUT_OFF_WITHOUT_A_CUE, settle, watch
from tools.book import Book

BOOK = Book()
PAGES = [f"chapters/{page.stem}" for page in BOOK.pages()]

#: The least contrast between an element's text and what lies behind it.
CONTRAST = """elements => {
  const canvas = document.createElement("canvas").getContext("2d");
  const measure = (layers) => {
    for (const colour of layers) {
      canvas.fillStyle = colour;
      canvas.fillRect(0, 0, 1, 1);
    }
    const [r, g, b] = [...canvas.getImageData(0, 0, 1, 1).data].map(
      (v) => ((v / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const known = {}; // reading a canvas is slow, and there are few colours
  const luminance = (layers) => (known[layers] ??= measure(layers));
  return Math.min(21, ...elements.map((element) => {
    const behind = [];
    for (let e = element; e; e = e.parentElement)
      behind.unshift(getComputedStyle(e).backgroundColor);
    const paper = luminance(["white", ...behind]);
    const ink = luminance([getComputedStyle(element).color]);
    return Math.max(ink / paper, paper / ink);
  }));
}"""
#: What reaches past the window's edge, unless a box that fits scrolls it.
OVERFLOWING = """() => [...document.querySelectorAll("article *")]
.filter((e) => {
  const past = (x) => x.getBoundingClientRect().right > innerWidth + 1;
  if (!past(e) || e.closest("svg, mjx-assistive-mml")) return false;
  for (let p = e.parentElement; p.tagName != "ARTICLE"; p = p.parentElement)
    if (/auto|scroll/.test(getComputedStyle(p).overflowX)) return past(p);
  return true;
}).map((e) => e.outerHTML.slice(0, 150))"""
#: The formulas that are drawn narrower than MathJax made them.
SHRUNKEN = """() => [...document.querySelectorAll("article .math svg[width]")]
.filter((svg) => svg.checkVisibility() && !svg.ownerSVGElement)
.filter((svg) => svg.clientWidth < 0.9 * svg.width.baseVal.value - 1)
.map((svg) => svg.closest(".math").textContent)"""
#: The address of a figure's picture, once it is ready to be shown.
PICTURE = """(figure) => {
  const image = figure.querySelector("img");
  return image.decode().then(() => image.currentSrc);
}"""
#: For each form, the replies to its right answer and to each of its mistakes.
REPLIES = """forms => forms.map((form) =>
  JSON.parse(form.dataset.key).cases.slice(0, -1).map(({ values }) => {
    form.querySelectorAll("input").forEach((box, i) => (box.value = values[i]));
    form.dispatchEvent(new Event("submit", { cancelable: true }));
    const reply = form.querySelector("output").textContent;
    form.reset(); // the other tests share this page
    return reply;
  }))"""


def for_all(page, selector, function):
    """Call a script on the list of the elements that match a selector.

    A locator would walk the whole page, which is slow with many formulas.
    """
    script = (
        f"selector => ({function})([...document.querySelectorAll(selector)])"
    )
    return page.evaluate(script, selector)


def count(page, selector):
    return for_all(page, selector, "all => all.length")


def texts(page, selector):
    return for_all(page, selector, "all => all.map((e) => e.textContent)")


@pytest.fixture(scope="module", params=PAGES)
def visit(request, browser, site):
    page = browser.new_page(viewport={"width": 1400, "height": 900})
    trouble = watch(page, site)
    page.goto(f"{site}{request.param}.html")
    page.evaluate("window.MathJax?.startup?.promise")
    folded = count(page, "details.fold:not([open])")
    page.evaluate("document.querySelectorAll('.fold').forEach(d => d.open = 1)")
    source = (BOOK.root / f"{request.param}.md").read_text(encoding="utf-8")
    yield page, source, folded, trouble
    page.close()


@pytest.fixture
def page(visit):
    visit[0].set_viewport_size({"width": 1400, "height": 900})
    visit[0].emulate_media(color_scheme="light")
    return visit[0]


@pytest.fixture
def source(visit):
    return visit[1]


def test_every_formula_is_typeset(page):
    assert count(page, ".math:not(:has(mjx-container))") == 0
    assert texts(page, "[data-mjx-error], mjx-container [fill=red]") == []
    prose = for_all(
        page,
        "article",
        """([article]) => {
          const copy = article.cloneNode(true);
          // A signature and a parameter's name are code too.
          const code = "pre, code, .sig, .field-list strong";
          for (const e of copy.querySelectorAll(`${code}, style, .math`))
            e.remove();
          return copy.textContent;
        }""",
    )
    assert re.findall(r".{0,20}(?:\$|\\\w|:::|\*\*|`).{0,20}", prose) == []


def test_figures_are_numbered_captioned_and_described(page, source):
    figures = page.query_selector_all("article figure")
    assert len(figures) == len(re.findall(r"\b(show_figure|explore)\(", source))
    assert count(page, "article img") == len(figures)
    chapter = texts(page, "h1 .section-number")
    for i, figure in enumerate(figures, start=1):
        number = figure.query_selector(".caption-number").text_content().strip()
        assert number == f"Fig. {''.join(chapter).strip()}{i}"
        assert len(figure.query_selector(".caption-text").text_content()) > 20
        image = figure.query_selector("img")
        assert len(image.get_attribute("alt")) > 20
        assert image.evaluate("i => i.decode().then(() => i.naturalWidth)") > 0


def test_chapters_keep_the_number_in_their_file_name(page):
    expected = re.findall(r"/0?(\d+)-[^/]*$", page.url)
    numbers = texts(page, "h1 .section-number")
    assert [number.strip(". ") for number in numbers] == expected
    for box in texts(page, ".proof .caption-number"):
        assert re.search(rf" {expected[0]}\.\d+", box)


def test_every_position_of_every_control_changes_the_picture(page, source):
    figures = page.query_selector_all(".explore")
    assert len(figures) == len(re.findall(r"\bexplore\(", source))
    for figure in figures:
        for control in figure.query_selector_all("input, select"):
            n = control.evaluate("c => c.options?.length ?? Number(c.max) + 1")
            start, pictures = int(control.input_value()), []
            for key in ["Home"] + ["ArrowRight"] * (n - 1):
                control.press(key)
                pictures.append(figure.evaluate(PICTURE))
            # A frame's file is named by its content.
            assert len(set(pictures)) == n, control.evaluate("c => c.outerHTML")
            for _ in range(n - 1 - start):
                control.press("ArrowLeft")


def test_solutions_long_proofs_and_drawing_code_start_folded(visit, source):
    page, _, folded, _ = visit
    solutions = source.count("\n#### Solution\n")
    assert count(page, ".exercise-section details.solution") == solutions
    assert folded == solutions + source.count(":class: dropdown")
    hidden = count(page, "details.hide:not([open]) .cell_input")
    tagged = re.findall(r"hide-input|tags: \[check\]", source)
    assert hidden == len(tagged)


def test_every_box_takes_its_answer_and_knows_its_mistakes(page, source):
    keys = for_all(page, "form.answer", "all => all.map((f) => f.dataset.key)")
    replies = for_all(page, "form.answer", REPLIES)
    for key, (right, *wrong) in zip(keys, replies, strict=True):
        assert right.startswith("✓")
        hints = [case["hint"] for case in json.loads(key)["cases"][1:-1]]
        for line, hint in zip(wrong, hints, strict=True):
            assert line.startswith("✗") and line.endswith(hint)
    # A key may add its numbers in a loop, so count the problems that have any.
    cells = re.findall(r"\[answer-key\].*?```", source, re.DOTALL)
    assert count(page, ".answers") == len(cells)
    assert count(page, ".answers:has(form)") == sum(
        ".add_number(" in cell for cell in cells
    )


def test_tables_have_the_theme_style(page):
    assert count(page, "article table:not(.table, .dataframe)") == 0


@pytest.mark.parametrize("width", [1280, 1366, 1400])
def test_no_listing_needs_scrolling_on_a_desktop(visit, width):
    page = visit[0]  # the fixture `page` would first lay it out at 1400
    page.set_viewport_size({"width": width, "height": 900})
    clipped = for_all(
        page,
        "article pre, article .text_html",
        """all => all.filter(e => e.checkVisibility())
          .filter(e => e.scrollWidth > e.clientWidth + 1)
          .map(e => e.textContent.slice(0, 150))""",
    )
    assert clipped == []


def test_nothing_is_lost_on_the_narrowest_phone(page):
    page.set_viewport_size({"width": 320, "height": 800})
    settle(page)
    assert page.evaluate(OVERFLOWING) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 320
    assert page.evaluate(CUT_OFF_WITHOUT_A_CUE) == []
    assert page.evaluate(SHRUNKEN) == []
    for slider in page.query_selector_all(".explore input"):
        size = slider.bounding_box()
        assert size["width"] >= 170
        assert size["height"] >= 44


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_text_is_legible(page, scheme):
    page.emulate_media(color_scheme=scheme)
    page.wait_for_selector(f"html[data-theme={scheme}]")
    for selector in [
        *(".stochsim-line", ".caption-text", ".explore label", "select"),
        *(".dataframe td", ".dataframe th", ".fold > summary", ".proof p"),
        ".output pre",
    ]:
        ratio = for_all(page, f"article {selector}", CONTRAST)
        assert ratio >= 4.5, selector


def test_no_outside_request_and_no_error(visit):
    assert visit[3] == []


def test_the_watcher_notices_trouble(browser, site):
    page = browser.new_page()
    trouble = watch(page, f"{site}chapters/")  # so the styles count as outside
    page.goto(f"{site}{PAGES[0]}.html")
    assert {"outside request", "console"} <= {t.split(":")[0] for t in trouble}
    page.close()
