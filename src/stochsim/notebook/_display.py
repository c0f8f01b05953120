"""Where output goes, and how a reader's text is kept as text on the way."""

import html
import os
import re
import sys
from collections.abc import Iterator
from typing import Any, Literal

from IPython.core.getipython import get_ipython
from IPython.display import display

#: Mid-tones, which stand out on a light page and on a dark one.
ACCENTS = {"pass": "#009e73", "expected": "#e69f00", "fail": "#d55e00"}

#: Prices are not formulas. So there is no space just inside either sign, and
#: no digit after the second ("$5 or $10"), nor a letter before the first
#: ("A$/US$").
FORMULA = re.compile(r"(?<!\w)\$(?=\S)([^$]+)(?<=\S)\$(?!\d)")


def mode() -> str:
    """Who runs the code: ``"live"``, ``"book"`` or ``"check"``.

    The book's build sets the second. Reseeding sets the third, which draws
    every frame as the book does but makes no images.
    """
    return os.environ.get("STOCHSIM_MODE", "live")


def show(bundle: dict[str, Any]) -> None:
    """Display a MIME bundle in a notebook, or print its plain text."""
    if getattr(get_ipython(), "kernel", None) is None:
        # A file or a pipe on Windows is often cp1252, which has no tick.
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        print(
            bundle["text/plain"]
            .encode(encoding, "namereplace")
            .decode(encoding)
        )
    else:
        display(bundle, raw=True)


def line_html(text: str, kind: Literal["pass", "expected", "fail"]) -> str:
    """One line of text with a coloured edge, in the page's own text colour."""
    return (
        f'<div class="stochsim-line stochsim-{kind} tex2jax_ignore '
        f'mathjax_ignore" style="border-left: 4px solid {ACCENTS[kind]}; '
        f"background: {ACCENTS[kind]}18; padding: 0.3em 0.7em; "
        'font-variant-numeric: tabular-nums; overflow-wrap: anywhere">'
        f"{escape(text)}</div>"
    )


def show_line(text: str, kind: Literal["pass", "expected"]) -> None:
    """Display one line of text with a coloured edge."""
    show({"text/plain": text, "text/html": line_html(text, kind)})


def escape(text: str) -> str:
    """Escape text for HTML, and hide from MathJax what could open a formula."""
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))


def split_formulas(text: str) -> Iterator[tuple[str, bool]]:
    """Yield the pieces of a caption, and whether each is a ``$formula$``."""
    for index, piece in enumerate(FORMULA.split(text)):
        yield piece, index % 2 == 1


def caption_html(caption: str) -> str:
    """A caption for Jupyter: plain text, in which formulas are typeset."""
    body = "".join(
        rf"\({html.escape(piece)}\)" if is_formula else escape(piece)
        for piece, is_formula in split_formulas(caption)
    )
    return (
        '<div class="stochsim-caption" style="max-width: 46rem; '
        f'line-height: 1.5">{body}</div>'
    )
