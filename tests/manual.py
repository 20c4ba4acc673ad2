"""The manual's pages, and the blocks and links in them."""

import re
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_BLOCK = re.compile(
    r"^(?P<mark> *<!-- not run: \S.*? -->\n+)?"
    r"(?P<indent> *)```(?P<language>\w*).*\n(?P<text>(?:.*\n)*?)(?P=indent)```$",
    re.MULTILINE,
)


@dataclass
class Block:
    line: int
    language: str
    text: str

    @property
    def file_name(self):
        """The name in a first line such as `# trial.yaml`."""
        named = re.match(r"# ([\w./-]+\.\w+)\n", self.text)
        return named and named[1]


def blocks(markdown):
    """The fenced blocks, but for those under a line `<!-- not run: the reason -->`."""
    return [
        Block(
            markdown.count("\n", 0, it.start()) + 1,
            it["language"],
            re.sub(f"(?m)^{it['indent']}", "", it["text"]),
        )
        for it in _BLOCK.finditer(markdown)
        if not it["mark"]
    ]


def broken_links(page):
    """The links to files and headings that do not exist."""
    prose = re.sub(r"`[^`\n]*`", "", _BLOCK.sub("", page.read_text()))
    links = re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose)
    return [link for link in links if not _exists(page, *link.partition("#")[::2])]


def _exists(page, file, anchor):
    target = page.parent / file if file else page
    if not (anchor and target.is_file()):
        return target.exists()
    headings = re.findall(r"(?m)^#+ (.*)$", _BLOCK.sub("", target.read_text()))
    return anchor in [re.sub(r"[^\w -]", "", it.lower()).replace(" ", "-") for it in headings]
