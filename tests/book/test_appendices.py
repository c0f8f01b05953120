"""The appendices say what the package and the chapters really hold."""

import ast
import importlib
import inspect
import re

import numpy as np
import pytest
import scipy

import stochsim
from stochsim import datasets
from tests.names import public_names
from tools.book import ROOT, Book, chapter_number
from tools.sphinxext import a_to_z, api

TEXTS = {p.name: p.read_text(encoding="utf-8") for p in Book().pages()}
DATA = sorted(path.stem for path in ROOT.glob("src/stochsim/datasets/*.csv"))


def test_the_reference_lists_every_public_name_once():
    public = [entry[:2] for entry in public_names()]
    listed = [entry[:2] for entry in api.entries(TEXTS["api.md"])]
    assert sorted(listed) == sorted(public)


def test_each_function_is_used_on_the_page_that_is_said_to_teach_it():
    unused = [
        name
        for module, name, link in api.entries(TEXTS["api.md"])
        if not isinstance(getattr(importlib.import_module(module), name), type)
        and not re.search(
            rf"\b{name}\b", TEXTS[re.search(r"\((\S+)\)$", link)[1]]
        )
    ]
    assert unused == []


@pytest.mark.parametrize(
    "code", re.findall(r": `(\w+\.[\w.]+\(.*?\))`", TEXTS["which-method.md"])
)
def test_each_call_in_the_guide_fits_its_function(code):
    names = {name: getattr(stochsim, name) for name in dir(stochsim)}
    names |= {"scipy": scipy, "rng": np.random.Generator}
    call = [n for n in ast.walk(ast.parse(code)) if isinstance(n, ast.Call)][-1]
    function = eval(ast.unparse(call.func), names)
    own = [None] if code.startswith("rng.") else []
    keywords = {keyword.arg: None for keyword in call.keywords}
    assert inspect.signature(function).bind(*own, *call.args, **keywords)


def test_the_teaching_guide_lists_what_each_chapter_says_that_it_needs():
    rows = re.findall(
        r"^\| \[\d+\. [^]]+\]\((\S+\.md)\) \| ([\w, ()]+) \|",
        TEXTS["teaching.md"],
        re.MULTILINE,
    )
    assert [page for page, _ in rows] == list(filter(chapter_number, TEXTS))
    for page, needs in rows:
        line = re.search(r"^\*[^*].*\*$", TEXTS[page], re.MULTILINE)[0]
        linked = {int(n) for n in re.findall(r"\((\d\d)-", line)}
        listed = {int(n) for n in re.findall(r"\d+", needs)}
        assert linked <= listed <= set(range(int(page[:2]))), page


@pytest.mark.parametrize("name", DATA)
def test_a_data_set_is_described_as_it_is(name):
    section = TEXTS["data.md"].split(f"## `{name}`")[1].split("\n## ")[0]
    table = datasets.load(name)
    assert f" {len(table)} rows: " in section
    assert re.findall(r"`(\w+)`", section) == list(table.columns)
    assert re.findall(r"\((\d\d-\S+\.md)\)", section) == [
        page
        for page, text in TEXTS.items()
        if chapter_number(page) and f'load("{name}")' in text
    ]


def test_the_index_sorts_and_merges_its_entries():
    pages = {
        "glossary": "| English, and chapter | Spanish |\n"
        "| [copula](12-c.md#what), 12 | cópula |\n"
        "| [Cesàro limit](18-m.md#limits), 18 | límite |\n",
        "api": "## `stochsim.mcmc`\n\n- [Chapter 21](21-d.md): `Chains`\n",
        "12-c": ":::{prf:definition} Copula\n:label: def-c\n:::\n"
        ":::{prf:theorem} The $t$ law\n:label: thm-t\n:::\n"
        ":::{prf:lemma} It all works\n:label: lem-w\n:::\n",
    }
    assert a_to_z.listing(pages).splitlines() == [
        *("", "## C", ""),
        "- Cesàro limit: [Chapter 18](18-m.md#limits)",
        "- `Chains`: {py:obj}`stochsim.mcmc <stochsim.mcmc.Chains>`",
        "- copula: [Chapter 12](12-c.md#what), {prf:ref}`def-c`",
        *("", "## T", ""),
        "- $t$ law: {prf:ref}`thm-t`",
    ]


def test_every_row_of_the_glossary_reaches_the_index():
    glossary = TEXTS["glossary.md"]
    rows = re.findall(r"^\|.*\.md", glossary, re.MULTILINE)
    assert len(a_to_z.TERM.findall(glossary)) == len(rows) > 0
