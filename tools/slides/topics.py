"""What goes on the slides: the parts of a core that a lecturer would show.

The prose between them is what the lecturer says, so it is left out. A topic
may be longer than a slide; static/paginate.js cuts it up in the browser, where
the size of each formula is known.
"""

import copy
import re
from collections.abc import Iterator
from dataclasses import dataclass

from bs4 import BeautifulSoup, Tag
from bs4.element import NavigableString, PageElement

GOALS = "After this chapter you can"
FIRST_PROBLEMS = '<section id="drills">'
#: A full stop ends a sentence, unless it follows an initial or a short form.
SENTENCE_END = re.compile(
    r"(?<=[.?!])(?<!\b[A-Z]\.)(?<!\bal\.)(?<!Fig\.)\s+(?![a-z])"
)
#: A figure that is higher than this, for its width, has its caption beside it.
TALL = 0.55
#: Short cells that follow each other share a slide, up to this many lines.
CODE_LINES = 16


@dataclass
class Topic:
    kind: str
    #: The section that it comes from, and its own heading, both as HTML.
    section: str
    heading: str
    blocks: list[Tag]


def read(html: str) -> tuple[str, list[Topic]]:
    """The chapter's title as HTML, and its topics as far as the summary."""
    # The rest of the page would take several times as long to parse.
    core = html[html.index("<article") :].partition(FIRST_PROBLEMS)[0]
    page = BeautifulSoup(core, "html.parser").select("article > section")[0]
    for unwanted in page.select(".headerlink, details, script, style"):
        unwanted.extract()
    for link in page.select("a"):
        link.unwrap()
    for part in page.select("[id]"):
        del part["id"]
    for controls in page.select(".controls"):  # reveal.js uses that class
        controls["class"] = "figure-controls"
    title = page.select("h1")[0].decode_contents()
    topics = list(_opening(page))
    for section in page.select(":scope > section"):
        heading = section.select("h2")[0]
        name = heading.get_text().strip()
        if name in ("Drills", "Exercises") or name.endswith("(optional)"):
            break
        if name == "Summary":
            heading.extract()
            # A paragraph after the list only says what to read next.
            points = section.select(":scope > :not(p)") or _lines(section)
            topics.append(Topic("summary", "", name, list(points)))
            break
        for topic in _section(section, heading.decode_contents()):
            last = topics[-1]
            if (
                topic.kind == last.kind == "code"
                and topic.heading == last.heading
                and _length(last) + _length(topic) <= CODE_LINES
            ):
                last.blocks += topic.blocks
            else:
                topics.append(topic)
    return title, topics


def _length(topic: Topic) -> int:
    return sum(2 + b.get_text().strip().count("\n") for b in topic.blocks)


def _figure(figure: Tag, section: str) -> Topic:
    image = figure.select("img")[0]
    is_tall = int(str(image["height"])) > TALL * int(str(image["width"]))
    return Topic("figure tall" if is_tall else "figure", section, "", [figure])


def _children(parent: Tag) -> list[Tag]:
    return [child for child in parent.children if isinstance(child, Tag)]


def _opening(page: Tag) -> Iterator[Topic]:
    """The opening up to its question, the goals, and any first figure."""
    paragraphs = page.select(":scope > p")
    goals = next((p for p in paragraphs if p.get_text() == GOALS), None)
    lines = [
        line
        for paragraph in paragraphs[: paragraphs.index(goals) if goals else 1]
        for line in _sentences(paragraph)
    ]
    asks = [i for i, line in enumerate(lines) if "?" in line.get_text()]
    if asks:
        lines = lines[: asks[-1] + 1]
        for index in asks:
            lines[index]["class"] = "question"
    elif paragraphs:
        lines = _sentences(paragraphs[0])
    yield Topic("opening", "", "The question", lines)
    for figure in page.select(":scope > .cell figure"):
        yield _figure(figure, "")
    if goals and isinstance(items := goals.find_next_sibling("ul"), Tag):
        yield Topic("goals", "", GOALS, [items])


def _section(section: Tag, name: str) -> Iterator[Topic]:
    formulas: list[Tag] = []
    before: Tag | None = None
    for part in _children(section):
        classes = part.get_attribute_list("class")
        if "math" in classes or part.select(":scope > table"):
            # A formula or a table comes with the words that lead up to it.
            if before is not None and before.name == "p":
                formulas += _sentences(before)[-2:]
            formulas.append(part)
        elif found := list(_shown_whole(part, name)):
            if formulas:
                yield Topic("formulas", "", name, formulas)
            yield from found
            formulas = []
        before = part
    if formulas:
        yield Topic("formulas", "", name, formulas)


def _shown_whole(part: Tag, section: str) -> Iterator[Topic]:
    classes = part.get_attribute_list("class")
    if part.name == "section":
        yield from _section(part, _children(part)[0].decode_contents())
    elif "proof" in classes:  # sphinx-proof's class for every kind of box
        title, body = _children(part)[:2]
        kind = next(str(c) for c in classes if c not in ("proof", "admonition"))
        yield Topic(kind, section, title.decode_contents(), _lines(body))
    elif "cell" in classes and "tag_check" not in classes:
        code = part.select(".cell_input pre")
        results = part.select(".output:not(:has(figure))")
        blocks = [*code, *(r.select_one("pre, table") or r for r in results)]
        for block in blocks[len(code) :]:
            block["class"] = "result"
        if blocks:
            yield Topic("code", "", section, blocks)
        for figure in part.select("figure"):
            yield _figure(figure, section)


def _lines(parent: Tag) -> list[Tag]:
    """The blocks of a box, with each sentence on a line of its own."""
    return [
        line
        for block in _children(parent)
        for line in (_sentences(block) if block.name == "p" else [block])
    ]


def _sentences(paragraph: Tag) -> list[Tag]:
    pieces: list[list[PageElement]] = [[]]
    for node in paragraph.children:
        if isinstance(node, NavigableString):
            # A full stop may be inside the element before, with its formula.
            end = pieces[-1][-1].get_text()[-1:] if pieces[-1] else ""
            first, *others = SENTENCE_END.split(end + node)
            pieces[-1].append(NavigableString(first[len(end) :]))
            pieces += [[NavigableString(other)] for other in others]
        else:
            pieces[-1].append(copy.copy(node))
    lines = []
    for nodes in pieces:
        line = Tag(name="p")
        line.extend(nodes)
        if line.get_text().strip():
            lines.append(line)
    return lines
