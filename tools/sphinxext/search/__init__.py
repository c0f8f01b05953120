"""The book's search, in place of Sphinx's.

Sphinx ranks whole pages, and fetches each page to make its excerpt, which a
browser forbids on a page opened from disk. Here the build writes the text of
every section into one script, and MiniSearch ranks the sections in the
browser. See "Search" in docs/build.md.
"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder
from sphinx.config import Config
from sphinx.search.en import SearchEnglish

from tools.sphinxext import a_to_z
from tools.sphinxext.search import index, reading

HERE = Path(__file__).parent


def add_folders(app: Sphinx, config: Config) -> None:
    config.html_static_path = [*config.html_static_path, str(HERE / "static")]
    config.templates_path = [*config.templates_path, str(HERE / "templates")]


def switch_off_sphinx_search(app: Sphinx) -> None:
    if isinstance(app.builder, StandaloneHTMLBuilder):
        app.builder.search = False
        # Sphinx's stemmer still serves, from its language_data.js.
        app.config.html_context |= {
            "search_language_stemming_code": SearchEnglish.js_stemmer_code,
            "search_language_stop_words": sorted(SearchEnglish.stopwords),
        }


def add_search_page(app: Sphinx) -> Iterator[tuple[str, dict[str, Any], str]]:
    yield (
        "search",
        {"book_mathjax": app.config.mathjax_path},
        "book-search.html",
    )


def _notes_file(app: Sphinx, docname: str) -> Path:
    return app.doctreedir / "search" / f"{docname}.json"


def note_page(
    app: Sphinx,
    docname: str,
    template: str,
    context: dict[str, Any],
    doctree: nodes.document | None,
) -> None:
    """Keep what a page holds, since a rebuild writes only the edited ones."""
    if doctree is not None:
        # The A to Z only repeats what the other pages say.
        body = "" if docname == a_to_z.PAGE else context["body"]
        path = _notes_file(app, docname)
        path.parent.mkdir(parents=True, exist_ok=True)
        notes = reading.read(f"{docname}.html", body)
        path.write_text(json.dumps(notes), encoding="utf-8")


def write_index(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        pages = [
            json.loads(_notes_file(app, name).read_text(encoding="utf-8"))
            for name in sorted(app.env.found_docs)
        ]
        data = json.dumps(index.gather(pages), separators=(",", ":"))
        script = app.outdir / "searchindex.js"
        script.write_text(f"const BOOK_INDEX = {data};\n", encoding="utf-8")


def register(app: Sphinx) -> None:
    app.connect("config-inited", add_folders)
    app.connect("builder-inited", switch_off_sphinx_search)
    app.connect("html-collect-pages", add_search_page)
    app.connect("html-page-context", note_page)
    app.connect("build-finished", write_index)
    # Before place.js, which scrolls to the target that this script chooses.
    app.add_js_file("search/arrival.js", priority=400)
    app.add_css_file("search/search.css", priority=900)
