"""Writing a lesson's outline as a reveal.js deck."""

from html import escape
from string import Template

from nbformat import NotebookNode

from . import HERE, lessons
from .outline import outline, render


def deck(notebook: NotebookNode, explorer: str | None) -> str:
    sections = []
    for slide in outline(notebook, explorer):
        tag = "h1" if slide.kind == "title" else "h2"
        heading = render(f"# {slide.heading}").strip().removeprefix("<h1>").removesuffix("</h1>")
        sections.append(
            f'<section class="{slide.kind}-slide"><{tag}>{heading}</{tag}>'
            f'<div class="body">{"".join(slide.parts)}</div>'
            f'<aside class="notes">{"".join(slide.notes)}</aside></section>'
        )
    page = Template((HERE / "deck.html").read_text("utf-8"))
    return page.substitute(title=escape(lessons.title(notebook)), slides="\n".join(sections))
