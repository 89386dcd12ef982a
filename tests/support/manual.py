"""The manual's pages, and typing their transcripts."""

import re

from tests.support.server import ROOT

PAGES = [
    "README.md",
    *sorted(page.relative_to(ROOT).as_posix() for page in (ROOT / "docs").rglob("*.md")),
]
TUTORIAL = "docs/tutorial.md"


def all_blocks(page):
    """Each code block's language and text."""
    return re.findall(r"```(\w+)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)


def blocks(page, language):
    return [text for its, text in all_blocks(page) if its == language]


def steps_of(transcript):
    """Who types, the line, and a pattern for the reply, in which `...` stands for any words."""
    found = re.findall(r"^(\w+)> (.*)\n((?:(?!\w+> ).*\n)*)", transcript, re.MULTILINE)
    assert found
    for name, line, reply in found:
        parts = (re.escape(" ".join(part.split())) for part in reply.split("..."))
        yield name, line, re.compile(".*".join(parts))


def play(town, page):
    """Type a page's transcripts into the example game. Returns each account's client."""
    clients = {}
    for name, line, reply in steps_of("".join(blocks(page, "transcript"))):
        if name not in clients:
            clients[name] = town.login(name)
        clients[name](line, reply)
    return clients
