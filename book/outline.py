"""What of a lesson goes on slides.

Figures, tables, formulas, lists, quotations and sentences with a term in bold are shown. The rest
of the prose becomes the speaker's notes, and an answer that is folded away gets a later slide.
"""

import re
from dataclasses import dataclass, field
from html import escape

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from nbformat import NotebookNode

from . import lessons

_ROOM = 15  # lines of text on a slide
_LINE = 80  # characters
_MOST_ROWS = 10
_SENTENCE_END = re.compile(r"(?:(?<=[.?!])|(?<=[.?!]\*\*))(?<!\b[A-Z]\.)\s+(?=[A-Z*`$\[(]|circkit)")
_ITEM = re.compile(r"(?m)^(?=[-*] |\d+\. )")
_FOLD = re.compile(r"(?s)<summary>(.*?)</summary>")


def _maths(content: str, options: dict[str, bool]) -> str:
    return (r"\[%s\]" if options["display_mode"] else r"\(%s\)") % escape(content)


_MARKDOWN = MarkdownIt().enable("table").use(dollarmath_plugin, renderer=_maths, double_inline=True)


@dataclass
class Slide:
    heading: str
    kind: str = "text"  # or "title", "picture" or "explorer"
    parts: list[str] = field(default_factory=list)  # HTML, as are the notes
    notes: list[str] = field(default_factory=list)
    lines: float = 0


def render(markdown: str) -> str:
    """Links go to the pages of the book, from a folder beside the lessons'."""
    markdown = re.sub(r"\]\((?!\w+:|#)([^)#]+)\.(?:ipynb|md)", r"](../notebooks/\1.html", markdown)
    markdown = re.sub(r"\[([^]]+)\]\(#[^)]*\)", r"\1", markdown)
    return str(_MARKDOWN.render(markdown))


def outline(notebook: NotebookNode, explorer: str | None) -> list[Slide]:
    deck = _Deck(lessons.title(notebook))
    main = lessons.main_explorer(notebook) if explorer else None
    for number, cell in enumerate(notebook.cells):
        if cell.metadata.get("slideshow", {}).get("slide_type") == "skip":
            continue
        if cell.cell_type == "markdown":
            deck.add_prose(cell.source)
        elif explorer and number == main:
            deck.add_picture(explorer, "explorer")
        elif not (main is not None and 0 < number - main <= 3 and ".snapshot()" in cell.source):
            deck.add_outputs(cell)
    deck.end_section()
    return deck.slides


class _Deck:
    def __init__(self, title: str) -> None:
        self.slides = [Slide(title, "title")]
        self._heading, self._everything, self._fresh = title, False, True
        self._notes: list[str] = []  # prose that waits for the next slide
        self._uncaptioned: Slide | None = None

    def add_outputs(self, cell: NotebookNode) -> None:
        for data in (output.get("data", {}) for output in cell.get("outputs", ())):
            table = data.get("text/html", "")
            if "image/png" in data:
                alt = escape(lessons.alt_text(cell))
                self.add_picture(
                    f'<img alt="{alt}" src="data:image/png;base64,{data["image/png"]}">'
                )
            elif table.count("<table") == 1 and table.count("<tr") <= _MOST_ROWS:
                self.add_picture(table[table.index("<table") : table.rindex("</table>") + 8])

    def add_picture(self, html: str, kind: str = "picture") -> None:
        slide = self._new(kind)
        slide.parts.append(html)
        self._uncaptioned = slide if kind == "picture" else None

    def add_prose(self, source: str) -> None:
        heading, before = self._heading, ""
        for block in _blocks(source):
            if block.startswith("<details"):
                summary = _FOLD.search(block)
                label = re.sub("<.*?>", "", summary[1]) if summary else "Answer"
                heading, self._heading, self._fresh = self._heading, label, True
                for part in _blocks(re.sub("</?details.*?>", "", _FOLD.sub("", block))):
                    self._show(part)
                self._heading, self._fresh, self._uncaptioned = heading, True, None
            elif block.startswith("##"):
                self.end_section()
                self._heading, self._fresh = block.lstrip("# "), True
                self._everything = self._heading == "Summary"
            elif block.startswith("**Time:**"):
                self.slides[0].parts.append(render(block))
            elif block.startswith("**Objectives**"):
                self._heading, self._fresh = "Objectives", True
            elif not block.startswith("# ") and self._heading != "Sources":
                self._consider(block, before)
                if self._heading == "Objectives" and _ITEM.match(block):
                    self._heading, self._fresh = heading, True
            before = block

    def end_section(self) -> None:
        """A section that has no slide yet is shown by its first paragraph."""
        if self._fresh and self._notes and self.slides[-1].heading != self._heading:
            first = render(self._notes[0])
            self._new("text").parts.append(first)
        self.slides[-1].notes += map(render, self._notes)
        self._notes, self._uncaptioned = [], None

    def _consider(self, block: str, before: str) -> None:
        if self._everything or _ITEM.match(block) or block.startswith(("$$", ">", "|")):
            *earlier, lead = _SENTENCE_END.split(before)
            lead = " ".join([*earlier[-1:], lead]) if len(lead) < 40 else lead
            if before in self._notes and "**" not in lead and not self._everything:
                self._show(lead, with_next=min(_lines(block), _ROOM - 3))
            self._show(block)
            self._uncaptioned = None
            return
        sentences = _SENTENCE_END.split(block)
        if slide := self._uncaptioned:
            slide.parts.append(render(_opening(sentences)))
            slide.notes.append(render(block))
            self._uncaptioned = None
            sentences = _SENTENCE_END.split(block.removeprefix(_opening(sentences)).strip())
        else:
            self._notes.append(block)
        if block.startswith("**") and len(sentences) > 1:  # a run-in heading needs its text
            self._show(" ".join(sentences[:3]))
        elif terms := [n for n, sentence in enumerate(sentences) if "**" in sentence]:
            # A term is seldom clear without the sentences on either side.
            self._show(" ".join(sentences[max(terms[0] - 1, 0) : terms[-1] + 2]))

    def _show(self, block: str, with_next: float = 0) -> None:
        for item in _items(block):
            slide, lines = self.slides[-1], _lines(item)
            if self._fresh or slide.kind != "text" or slide.lines + lines + with_next > _ROOM:
                slide = self._new("text")
            slide.parts.append(render(item))
            slide.lines += lines

    def _new(self, kind: str) -> Slide:
        self.slides.append(Slide(self._heading, kind, notes=list(map(render, self._notes))))
        self._notes, self._fresh = [], False
        return self.slides[-1]


def _items(block: str) -> list[str]:
    return list(filter(None, _ITEM.split(block))) if _ITEM.match(block) else [block]


def _lines(block: str) -> float:
    if block.startswith("|"):
        return 1.2 * block.count("\n")
    return 2.5 if block.startswith("$$") else sum(len(i) // _LINE + 1.3 for i in _items(block))


def _opening(sentences: list[str]) -> str:
    """The first sentence, and the second if they are short."""
    two = " ".join(sentences[:2])
    return two if len(two) < 190 else sentences[0]


def _blocks(source: str) -> list[str]:
    """Paragraphs, lists and the like; a `<details>` is one block."""
    blocks = []
    for part in re.split(r"(?s)(<details.*</details>)", source):
        if part.startswith("<details"):
            blocks += re.split(r"(?<=</details>)\s*(?=<details)", part)
            continue
        lines = part.splitlines()
        spans = [t.map for t in _MARKDOWN.parse(part) if t.level == 0 and t.map]
        blocks += ["\n".join(lines[start:stop]).strip() for start, stop in spans]
    return blocks
