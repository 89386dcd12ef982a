"""The manual's Python and its links. Its transcripts and files are tried on the example game."""

import re

import pytest
from django.core import checks

import permissions
from tests.support.server import ROOT, blocks

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")], ids=lambda p: p.name)
def test_the_python_runs_and_its_settings_are_valid(game, settings, page):
    scope = {
        "INSTALLED_APPS": [],
        "ada": game.player("Ada").char,
        "builder": game.account("Builder"),
        "dev": game.account("Developer"),
        "door": game.thing("door"),
    }
    for code in blocks(page, "python"):
        exec(code, scope)
    for name in filter(re.compile("PERMISSION_").match, scope):
        setattr(settings, name, scope[name])
    assert checks.run_checks(tags=["permissions"]) == []


def test_every_public_name_is_in_the_manual():
    manual = (ROOT / "docs/api.md").read_text("utf-8")
    assert [n for n in permissions.__all__ if not (getattr(permissions, n) and n in manual)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.is_file()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            words = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [heading.replace(" ", "-") for heading in words]
