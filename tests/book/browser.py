"""Starting Chromium, watching a page for trouble, and seeing what it shows."""

import os
import re
import shutil
from pathlib import Path

import pytest

NAMES = ["chromium", "chromium-browser", "google-chrome", "chrome"]
ADVICE = (
    "no Chromium found: install your system's chromium package, run "
    "'.venv/bin/python -m playwright install chromium', or set CHROMIUM to "
    "the browser's path"
)
PATIENCE = 300_000  # milliseconds; a limit on hanging, not a test of speed

#: Resolves when the page is loaded and typeset, and has stopped moving.
SETTLED = """async () => {
  if (document.readyState != "complete")
    await new Promise((done) => addEventListener("load", done));
  await window.MathJax?.startup?.promise;
  for (let still = 0, last; still < 5; ) {
    await new Promise(requestAnimationFrame);
    const now = `${scrollY} ${document.body.scrollHeight}`;
    [still, last] = [now == last ? still + 1 : 0, now];
  }
}"""
TOP = "element => element.getBoundingClientRect().top"
#: Why a reader cannot see the start of an element, or "" if they can.
OUT_OF_VIEW = """(element) => {
  if (element.parentElement.closest("details:not([open])"))
    return "it is in a closed fold";
  if (!element.checkVisibility()) return "it is not displayed";
  if (document.querySelector(":modal")?.contains(element) === false)
    return "a dialog covers it";
  const { top, height } = element.getBoundingClientRect();
  const header = document.querySelector(".bd-header-article");
  const edge = Math.max(0, header?.getBoundingClientRect().bottom ?? 0);
  if (top < edge - 1) return `its top is at ${top}, above ${edge}`;
  if (top + Math.min(height, 40) > innerHeight + 1)
    return `its top is at ${top}, in a window of ${innerHeight}`;
  return "";
}"""
#: What is cut off at the side, with no arrow or out of the keyboard's reach.
CUT_OFF_WITHOUT_A_CUE = """() => [
  ...document.querySelectorAll("article :not(svg *, mjx-assistive-mml, math *)")
].filter((e) => e.scrollWidth > e.clientWidth + 1 && e.clientWidth > 1)
  .filter((e) => e.checkVisibility())
  .filter((e) => getComputedStyle(e).overflowX != "visible")
  .filter((e) => e.tabIndex < 0 ||
    !e.parentElement.querySelector(":scope > .more.right")?.checkVisibility())
  .map((e) => `${e.tagName}.${e.className}: ${e.textContent.slice(0, 100)}`)"""


def find_chromium(playwrights_own):
    """Return the browser's path. Without one, skip; in CI, fail."""
    found = [os.environ.get("CHROMIUM"), *map(shutil.which, NAMES)]
    for path in [*found, playwrights_own]:
        if path and Path(path).exists():
            return path
    if os.environ.get("CI"):
        pytest.fail(ADVICE)
    pytest.skip(ADVICE)


def watch(page, origin):
    """Block all but `origin`; return a list that collects what goes wrong."""
    page.set_default_timeout(PATIENCE)
    trouble = []

    def refuse(route):
        trouble.append(f"outside request: {route.request.url}")
        route.abort()

    page.route(re.compile(rf"^(?!{re.escape(origin)})https?:"), refuse)
    page.on("pageerror", lambda error: trouble.append(f"exception: {error}"))
    page.on(
        "console",
        lambda message: (
            message.type == "error"
            and trouble.append(f"console: {message.text} {message.location}")
        ),
    )
    return trouble


def settle(page):
    page.evaluate(SETTLED)


def assert_in_view(page, selector):
    """Once the page has settled, the first match starts below the header.

    After a click that leads to another page, call `page.wait_for_url` first,
    unless only that page can match the selector.
    """
    element = page.locator(selector).first
    element.wait_for(state="attached")
    settle(page)
    problem = element.evaluate(OUT_OF_VIEW)
    assert not problem, f"{selector} on {page.url}: {problem}"
