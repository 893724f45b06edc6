"""The manual's pages, read as Markdown.

Code blocks in `sh`, `python` and `json` are run. A word after the language changes that:

    no-test   The block is not run.
    fails     The block shows a failure, and must fail.
    output    The block is what the one before it prints.
"""

import re
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt
from markdown_it.token import Token

from tests.support.tools import ROOT

PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*.md")])


@dataclass
class Block:
    line: int
    language: str
    word: str
    code: str
    output: "Block | None" = None


def page_id(page: Path) -> str:
    return str(page.relative_to(ROOT))


def _tokens(page: Path) -> list[Token]:
    return MarkdownIt().enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page: Path, language: str) -> list[Block]:
    """The blocks of one language that are to be run."""
    found: list[Block] = []
    for token in _tokens(page):
        if token.type != "fence":
            continue
        own_language, _, word = token.info.partition(" ")
        block = Block(token.map[0] + 1, own_language, word, token.content)
        assert word in ("", "no-test", "fails", "output"), f"{page.name}:{block.line}: unknown word {word!r}"
        if word == "output":
            found[-1].output = block
        else:
            found.append(block)
    return [block for block in found if block.language == language and block.word != "no-test"]


def links(page: Path) -> list[str]:
    inline = [child for token in _tokens(page) for child in token.children or []]
    return [
        str(child.attrGet("href") or child.attrGet("src")) for child in inline if child.type in ("link_open", "image")
    ]


def anchors(page: Path) -> set[str]:
    """The fragments that GitHub makes from the headings."""
    tokens = _tokens(page)
    headings = [tokens[index + 1].content for index, token in enumerate(tokens) if token.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}
