"""The manual's Python and its links. Its transcripts and files are tried on real servers."""

import re

import pytest
from django.core import checks
from evennia import CmdSet

import permissions
from tests.support.manual import PAGES, blocks
from tests.support.server import ROOT

# Django keeps a typeclass for good, so `.ci/test_install.py` runs these.
IN_A_NEW_GAME = ("# typeclasses/", "# world/")


def run_python(game, page, ada):
    scope = {
        "INSTALLED_APPS": [],
        "ada": ada.char,
        "builder": game.account("Builder"),
        "dev": game.account("Developer"),
        "door": game.thing("door"),
    }
    for code in blocks(page, "python"):
        if not code.startswith(IN_A_NEW_GAME):
            exec(code, scope)
    return scope


def links_in(page):
    """Each link's file and anchor."""
    here = ROOT / page
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", here.read_text("utf-8")):
        yield (here.parent / path).resolve() if path else here, anchor


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "python")])
def test_the_python_runs_and_its_settings_are_valid(game, settings, page):
    scope = run_python(game, page, game.player("Ada"))
    for name in filter(re.compile("PERMISSION_").match, scope):
        setattr(settings, name, scope[name])
    assert checks.run_checks(tags=["permissions"]) == []


def test_the_guides_command_does_what_it_says(game):
    scope, bo = run_python(game, "docs/guides/code.md", game.player("Ada")), game.player("Bo")
    cmdset = CmdSet()
    cmdset.add(scope["CmdKnead"])
    bo.char.cmdset.add(cmdset)
    assert "not available" in bo("knead")
    permissions.grant(bo.char, "group:cooks")
    assert "You need the right" in bo("knead")
    scope["at_server_start"]()
    assert "You knead" in bo("knead")


def test_every_public_name_is_in_the_manual():
    pages = ("docs/reference/python.md", "docs/advanced/guards.md")
    manual = "".join((ROOT / page).read_text("utf-8") for page in pages)
    assert [n for n in permissions.__all__ if not (getattr(permissions, n) and n in manual)] == []


def test_the_index_leads_to_every_page():
    listed = {target for target, _anchor in links_in("docs/index.md")}
    assert [page for page in PAGES if ROOT / page not in listed] == ["README.md", "docs/index.md"]


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in links_in(page):
        assert target.is_file()
        if anchor:
            text = re.sub(r"```.*?```", "", target.read_text("utf-8"), flags=re.DOTALL)
            headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            words = [re.sub(r"[^\w -]", "", heading.lower()) for heading in headings]
            assert anchor in [heading.replace(" ", "-") for heading in words]
