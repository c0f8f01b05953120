"""Formatting and static checks, for the code and for the chapters' cells."""

import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import jupytext
from jupytext.config import load_jupytext_configuration_file
from nbformat import NotebookNode

from tools import conventions, link_rules
from tools.book import ROOT, Book, BuildError, has_code
from tools.notebooks import export
from tools.references import Registry

#: A solution may import what it alone needs, and reuse a name.
CELL_RULES = ("--config", str(ROOT / "pyproject.toml"), "--ignore", "E402,F811")
ON_ALL_CODE = [("ruff", "check"), ("ruff", "format", "--check"), ("mypy",)]


def check(book: Book, pages: list[Path]) -> None:
    """Check the given pages; with none given, everything."""
    commands = [] if pages else ON_ALL_CODE
    pages = pages or book.pages()
    with ThreadPoolExecutor(1) as pool:  # mypy is slow, so it runs meanwhile
        results = pool.map(lambda command: _tool(book, *command), commands)
        problems = _problems(book, pages)
        passed = [_cells_pass(book, pages), *results]
    if problems or not all(passed):
        raise BuildError("\n".join([*problems, "Lint failed."]))
    print(f"{len(pages)} page(s) follow the conventions.")


def _cells_pass(book: Book, pages: list[Path]) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        export([page for page in pages if has_code(page)], Path(folder))
        return _tool(book, "ruff", "check", *CELL_RULES, folder)


def _problems(book: Book, pages: list[Path]) -> list[str]:
    """The ways in which these pages break the book's conventions."""
    problems = [
        f"{page.name}: {problem}"
        for page in pages
        for problem in conventions.problems(page)
    ]
    registry = Registry(book)
    problems += [
        f"{page.name}: {problem}"
        for page in pages
        for problem in link_rules.problems(page.stem, registry)
    ]
    problems += [
        f"{page.name}: not formatted; run make format"
        for page in filter(has_code, pages)
        if formatted(page) != page.read_text(encoding="utf-8")
    ]
    return problems


def fix(book: Book, pages: list[Path]) -> None:
    """Format the given pages; with none given, everything."""
    if not pages:
        _tool(book, "ruff", "check", "--select", "I", "--fix", "--quiet")
        _tool(book, "ruff", "format")
    for page in filter(has_code, pages or book.pages()):
        text = formatted(page, unfold=True)
        if text != page.read_text(encoding="utf-8"):
            page.write_text(text, encoding="utf-8", newline="\n")
            print(f"Formatted {page.name}")


def formatted(page: Path, *, unfold: bool = False) -> str:
    """The page as Jupytext saves it, with ruff's layout.

    Jupyter records where an author has cut or folded a cell. No form of the
    book reads that, so the lint allows it, and `unfold` removes it.
    """
    config = load_jupytext_configuration_file(str(ROOT / "pyproject.toml"))
    notebook = jupytext.read(page, config=config)
    if unfold:
        notebook.cells = _unfolded(notebook.cells)
    setup = next(cell for cell in notebook.cells if cell.cell_type == "code")
    setup.metadata = {
        "mystnb": {"code_prompt_show": "Show the imports and the seed"},
        "tags": ["hide-input"],
    }
    ruff = subprocess.run(
        [sys.executable, "-m", "ruff", "format", "--stdin-filename", "x.ipynb"],
        input=jupytext.writes(notebook, "ipynb"),
        capture_output=True,
        cwd=ROOT,
        encoding="utf-8",
    )
    if ruff.returncode:
        raise BuildError(f"{page.name}: {ruff.stderr}")
    tidy = jupytext.reads(ruff.stdout, "ipynb")
    for cell, tidy_cell in zip(notebook.cells, tidy.cells, strict=True):
        cell.source = tidy_cell.source
    return jupytext.writes(notebook, "md:myst", config=config)


def _unfolded(cells: list[NotebookNode]) -> list[NotebookNode]:
    joined: list[NotebookNode] = []
    for cell in cells:
        for key in "jupyter", "jp-MarkdownHeadingCollapsed":
            cell.metadata.pop(key, None)
        if joined and cell.cell_type == joined[-1].cell_type == "markdown":
            joined[-1].source += f"\n\n{cell.source}"
        else:
            joined.append(cell)
    return joined


def _tool(book: Book, *command: str) -> bool:
    done = subprocess.run([sys.executable, "-m", *command], cwd=book.root)
    return done.returncode == 0
