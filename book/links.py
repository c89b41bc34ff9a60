"""Checking the finished site, including the HTML that Sphinx passes through unread."""

from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit


class _Page(HTMLParser):
    def __init__(self, path: Path) -> None:
        super().__init__()
        self.anchors: set[str | None] = set()
        self.links: list[tuple[str, str]] = []
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.anchors |= {value for name, value in attrs if name == "id"}
        self.links += [(tag, value) for name, value in attrs if name in ("href", "src") and value]


def problems(site: Path) -> list[str]:
    """Links that lead nowhere, and whatever a page would load from another host."""
    site = site.resolve()
    pages = {p: _Page(p) for p in sorted(site.rglob("*.html")) if site / "_static" not in p.parents}
    found = []
    for path, page in pages.items():
        for tag, link in dict.fromkeys(page.links):
            parts, where = urlsplit(link), path.relative_to(site)
            if parts.netloc and tag != "a":
                found.append(f"{where} loads {link} from the network")
            elif not parts.scheme and not parts.netloc:
                target = (path.parent / unquote(parts.path)).resolve() if parts.path else path
                anchor = unquote(parts.fragment)
                lost = anchor and target in pages and anchor not in pages[target].anchors
                if lost or not target.is_file():
                    found.append(f"{where} has a broken link to {link}")
    return found
