"""A reader's main actions in Firefox. Run `make book` first.

Playwright needs a Firefox of its own. Marionette drives an ordinary one.
"""

import os
import shutil
import socket
import threading
from typing import ClassVar

import pytest
from marionette_driver import By, Wait
from marionette_driver.keys import Keys
from marionette_driver.marionette import Marionette

from tests.book.browser import (
    CUT_OFF_WITHOUT_A_CUE,
    OUT_OF_VIEW,
    PATIENCE,
    SETTLED,
    TOP,
)
from tests.book.conftest import QuietHandler
from tools.book import Book
from tools.standalone import wheel

BUILT = Book().build / "html"
PAGE = "chapters/26-jackknife-and-bootstrap.html"
SECONDS = PATIENCE // 1000
#: The test server has a numeric address. So with no look-up of names and no
#: proxy, it is all that Firefox can reach.
OFFLINE = {
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "network.proxy.type": 0,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
}

#: Adds a copy of a numbered formula, with other contents.
ADD_NUMBERED = r"""(tex) => {
  const model = document.querySelector("article div.math:has(.eqno)");
  const copy = Object.assign(model.cloneNode(), { id: "added" });
  copy.append(model.querySelector(".eqno").cloneNode(true), `\\[${tex}\\]`);
  document.querySelector("article h1").after(copy);
  return MathJax.typesetPromise([copy]);
}"""


class Host(QuietHandler):
    """Calls a notebook JSON, and can drop the requests for pictures."""

    extensions_map: ClassVar = {".ipynb": "application/json"}
    dropping = threading.Event()

    def do_GET(self):
        if not (self.dropping.is_set() and self.path.endswith(".webp")):
            super().do_GET()


class Firefox(Marionette):
    def call(self, function, *arguments):
        script = f"return ({function})(...arguments)"
        return self.execute_script(script, arguments, sandbox=None)

    def until(self, condition):
        return Wait(self, timeout=SECONDS).until(lambda _: condition())

    def find(self, selector):
        found = self.until(
            lambda: self.find_elements(By.CSS_SELECTOR, selector)
        )
        return found[0]

    def open(self, url, width=1400):
        self.set_window_rect(width=width, height=900)
        self.navigate(url)
        self.call(SETTLED)

    def follow(self, link):
        """Click a link to another page, see its target, and return that.

        A search may move the address on to a passage below the heading, and
        Firefox's ``:target`` does not follow. So we read the address.
        """
        page = link.get_property("pathname")
        link.click()
        self.until(lambda: page in self.get_url())
        self.call(SETTLED)
        target = self.find(f"[id='{self.get_url().partition('#')[2]}']")
        assert self.call(OUT_OF_VIEW, target) == ""
        return target


@pytest.fixture(scope="module")
def host(serve, site):
    return serve(BUILT, Host)


@pytest.fixture(scope="module")
def downloads(tmp_path_factory):
    return tmp_path_factory.mktemp("downloads")


@pytest.fixture(scope="module")
def firefox(tmp_path_factory, downloads):
    found = map(shutil.which, ["firefox-esr", "firefox"])
    path = os.environ.get("FIREFOX") or next(filter(None, found), None)
    if path is None:
        stop = pytest.fail if os.environ.get("CI") else pytest.skip
        stop("no Firefox found: install it, or set FIREFOX to its path")
    with socket.create_server(("127.0.0.1", 0)) as unused:
        port = unused.getsockname()[1]
    saving = {
        "browser.download.folderList": 2,  # which means the folder below
        "browser.download.dir": str(downloads),
        "browser.download.alwaysOpenPanel": False,
    }
    driver = Firefox(
        bin=path,
        app="fxdesktop",
        port=port,
        headless=True,
        prefs=OFFLINE | saving,
        gecko_log=str(tmp_path_factory.mktemp("firefox") / "gecko.log"),
        startup_timeout=SECONDS,
    )
    try:
        driver.start_session()
        driver.timeout.script = SECONDS
        yield driver
    finally:
        driver.cleanup()


def test_formulas_are_typeset_and_nothing_is_lost_when_narrow(firefox, host):
    firefox.open(f"{host}chapters/21-diagnosing-a-chain.html", 390)
    assert firefox.call("() => innerWidth") <= 500  # its narrowest window
    raw = ".math:not(:has(mjx-container))"
    assert firefox.find_elements(By.CSS_SELECTOR, raw) == []
    firefox.call(ADD_NUMBERED, " + ".join(f"x_{{{i}}}" for i in range(30)))
    for kind in "div.math:not(#added)", "#added:has(.eqno)":
        formula = firefox.find(f"{kind} mjx-container:has(.pieces)")
        assert firefox.call("e => e.scrollWidth == e.clientWidth", formula)
    assert firefox.find(".wide:has(pre) .more.right").is_displayed()
    assert firefox.call(CUT_OFF_WITHOUT_A_CUE) == []


def test_a_slider_loses_a_frame_and_gets_it_back(firefox, host):
    firefox.open(f"{host}chapters/13-processes.html")
    figure = firefox.find_elements(By.CSS_SELECTOR, ".explore:has(input)")[-1]
    image = figure.find_element(By.CSS_SELECTOR, "img")
    start = image.get_attribute("src")
    Host.dropping.set()
    try:
        figure.find_element(By.CSS_SELECTOR, "input").send_keys(Keys.END)
        firefox.until(lambda: "could not be loaded" in figure.text)
        assert not image.is_displayed()
    finally:
        Host.dropping.clear()
    firefox.until(image.is_displayed)
    assert image.get_attribute("src") != start
    assert image.get_property("naturalWidth") > 0


def test_a_link_to_a_theorem_lands_and_back_keeps_the_fold(firefox, host):
    firefox.open(host + PAGE, 390)
    firefox.find(".fold > summary").click()
    link = "article a[href*='.html#'][href*='thm-']:not(details a)"
    firefox.call("a => a.scrollIntoView({block: 'center'})", firefox.find(link))
    firefox.call(SETTLED)
    before = firefox.call(TOP, firefox.find(link))
    firefox.follow(firefox.find(link))
    firefox.go_back()
    firefox.call(SETTLED)
    assert firefox.find(".fold").get_property("open")
    assert firefox.call(TOP, firefox.find(link)) == pytest.approx(before, abs=3)


def test_a_search_opens_the_section_with_the_words_marked(firefox, host):
    firefox.open(f"{host}search.html?q=burn-in")
    target = firefox.follow(firefox.find("#search-hits a"))
    word = target.find_element(By.CSS_SELECTOR, ".highlighted")
    assert "burn" in word.text.lower()
    assert firefox.call(OUT_OF_VIEW, word) == ""


@pytest.mark.parametrize("origin", ["server", "disk"])
def test_the_menu_saves_its_files(firefox, host, downloads, origin):
    root = f"{BUILT.as_uri()}/" if origin == "disk" else host
    firefox.open(f"{root}chapters/07-inversion.html")
    for name in "07-inversion.ipynb", wheel.name():
        firefox.find(".dropdown-download-buttons > button").click()
        firefox.find(f".dropdown-download-buttons a[href$='{name}']").click()
        # The file is empty until Firefox puts the whole download in its place.
        saved = downloads / name
        firefox.until(lambda file=saved: file.exists() and file.stat().st_size)
        assert saved.read_bytes() == (BUILT / "notebooks" / name).read_bytes()
        saved.unlink()
