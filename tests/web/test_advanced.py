"""The log, what uses a permission, the explorer, policies and rules."""

import re
from datetime import timedelta

import pytest
from django.utils import timezone

import permissions
from permissions.models import LogEntry, Rule
from permissions.storage.lock_index import lock_index
from tests.support import crowd


def test_an_entry_is_told_in_words_and_dates(game, dev):
    ada = game.player("Ada")
    for line, before, after in (
        ("perm *ada = boat until 2099-01-01", "none", "in force until 2099-01-01 00:00 UTC"),
        ("perm *ada = boat", "in force until 2099-01-01 00:00 UTC", "in force, for good"),
        ("permgroup/create rowers", "none", "yes"),
        ("permgroup/titles rowers = hand, cox", "none", "hand, cox"),
        ("permgroup/invite rowers = Ada", "none", "waiting for an answer, until 20"),
        ("permgroup/label rowers = Rowers; Wet.", "none", "Rowers Wet."),
        ("permpolicy/allow Helper = all read", "none", "all: read"),
        ("permrule/create docks = Helper; room; view", "none", "Rule docks: who: Helper"),
        ("lock here = get:all()", "get:false()", "get:all()"),
    ):
        dev.player(line)
        facts = dev.open(f"logentry/{LogEntry.objects.last().pk}/change/").text("facts")
        assert re.match(r"When [\d: -]+ UTC By \*dev What", facts)
        assert f"Before {before} After {after}" in facts and not re.search("[{<]", facts)
    assert ada.account.permissions.has("boat")


def test_the_log_is_searched_by_its_words_a_date_a_topic_and_an_author(game, dev):
    game.player("Ada")
    permissions.inherit("Helper", "oar")
    LogEntry.objects.update(time=(then := timezone.now() - timedelta(days=40)))
    for line in ("mute Ada for 1h because spam", "perm *ada = boat", "perm/del *ada = boat"):
        dev.player(line)

    def found(**query):
        return re.findall(r"\b(muted|gave|took)\b", dev.open("logentry/", **query).text("log"))

    for words in ("mute", "Muted", "SPAM", "ada mute", "sanction"):
        assert found(q=words) == ["muted"], words
    assert (found(q="took"), found(q="gave boat"), found(q="ban")) == (["took"], ["gave"], [])
    assert found(q=f"{then:%Y-%m-%d} oar") == ["gave"] and not found(q=f"{then:%Y-%m-%d} boat")
    assert found(since="30d") == found(by="*dev") == ["took", "gave", "muted"]
    assert found(kind="sanctions") == ["muted"]
    assert "Nothing was found" in dev.open("logentry/", q="2030-13-45").text()
    assert 'class="errornote"' in dev.open("logentry/", since="someday").html


def test_the_log_is_searched_by_a_groups_label_and_by_any_word_of_its_sentences(
    game, dev, monkeypatch
):
    game.player("Ada")
    dev.player("permgroup/create bakers = The Loafers' Guild"), dev.player("perm *ada = Builder")
    assert "made *ada a Builder" in dev.open("logentry/", q="made builder").text("log")
    monkeypatch.setattr("permissions.audit.log_search._MOST_WORDED", 0)
    assert "created the Loafers' Guild" in dev.open("logentry/", q="Loafers' Guild").text("log")


def test_equal_locks_are_one_row_and_the_rare_one_comes_first(game, dev, monkeypatch):
    monkeypatch.setattr("permissions.storage.lock_index.MOST_ROWS", 20)
    lock_index.__init__()
    crowd.populate(game, 20)
    game.thing("door", locks="traverse:perm(Builder) and not perm(cursed)")
    page = dev.open("names/", name="Builder")
    rows = re.findall(r'<td data-title="How many">([\d,]+)</td>', page.html)
    assert "How many On traverse:perm(Builder) and not perm(cursed) 1 door" in page.text("locks")
    assert len(rows) < 10 and int(rows[-1]) > 200
    everything = dev.open(next(link for link in page.links[::-1] if "locks/" in link))
    assert everything.text("things").count("(#") + everything.text("things").count("*") == 50
    assert "crate" in everything.follow("Next").text("things")
    lock_index.__init__()


def test_a_policy_and_a_rule_are_asked_beside_the_lock_of_that_name(game, dev):
    dora, _quay = game.player("Dora", "Player", "group:dockers"), game.place("Quay", "harbour")
    game.thing("cab", locks="control:false()").tags.add("harbour", "zone")
    permissions.set_policy(
        "group:dockers", {"entities": {"area_ids": {"harbour": {"control": True}}}}
    )
    permissions.add_rule("cabs", ["group:dockers"], ["object"], ["change"], {"key": "cab"})
    page = dev.open("explorer/", who="Dora", what="cab/control")
    assert page.text("answer").startswith("DENIED")
    assert re.match("And by policy: ALLOWED .*group:dockers", page.text("answer-1"))
    assert "*dora" in dev.open("explorer/", what="cab/control").text("audience-1")
    for question, verdict in (
        ("cab/entity(control)", "ALLOWED"),
        ("cab/entity(edit)", "DENIED"),
        ("cab/constraint(change)", "ALLOWED"),
        ("cab/constraint(view)", "DENIED"),
    ):
        assert dev.open("explorer/", who="Dora", what=question).text("answer").startswith(verdict)
        assert dev.player(f"perm/why Dora = {question}").startswith(verdict)
        assert ("*dora" in dev.player(f"perm/who {question}")) == (verdict == "ALLOWED")
    assert re.search(
        r"(?s)DENIED.*And by rule:\s+ALLOWED", dev.player("perm/why Dora = cab/change")
    )
    dev.player.refused("perm/why Dora = cab/entity(fly)", "no policy action")
    assert not dora.char.permissions.check("control")


def test_the_picture_cuts_no_name_and_gives_each_room(dev):
    permissions.set_titles("night watch", ["constable", "commander"])
    permissions.inherit("group:night watch:commander", "铁匠公会的高级锻造师傅专用熔炉")
    boxes = re.findall(r'<rect width="(\d+)".*?>([^<>]+)</text>', dev.open("explorer/").html)
    widths = {text: int(width) for width, text in boxes}
    assert widths["group:night watch:commander"] > 27 * 7.8
    assert widths["铁匠公会的高级锻造师傅专用熔炉"] > 15 * 13


def test_a_rule_is_made_from_lists_and_shown_in_them_again(game, dev):
    game.thing("crate", location=game.place("Quay", "harbour")), game.thing("safe")
    chosen = {"holders": ["helper"], "actions": ["view"], "types": ["object"]}
    which = {"condition": ["location__tag__zone"], "value": ["harbour"]}
    page = dev.open("rule/add/").press(
        "Save", name="Docks", other_actions="haul", **chosen, **which
    )
    assert "matches these objects (1): crate" in page.text()
    stored = Rule.objects.values_list("holders", "actions", "constraints").get()
    assert stored == (["helper"], ["haul", "view"], {"location__tag__zone": "harbour"})
    assert (chosen | which).items() <= page.buttons["Save"].items()
    assert page.press("Save").said("warning")[0].startswith("It was so already")
    page = page.confirm("Save", condition="", value="", constraints='{"attr__level__gte": 5}')
    assert "attr__level__gte" in page.buttons["Save"]["constraints"][0]
    assert page.confirm("Delete").address.endswith("/rule/") and not Rule.objects.exists()


@pytest.mark.parametrize(
    ("typed", "level", "said"),
    [
        (
            {"constraints": '{"location": "Quay"}'},
            "error",
            "To go by the name, write: location__key",
        ),
        ({"constraints": '{"home_id": "Quay"}'}, "error", "write: home__key"),
        ({"constraints": '{"name": "crate"}'}, "error", "no field name. Did you mean key\\?$"),
        (
            {"constraints": '{"zzz": 1}'},
            "error",
            "Some that there are: key, id, tag, attr, location",
        ),
        ({"constraints": '{"date_created": "soon"}'}, "error", "takes a date"),
        ({"holders": []}, "warning", "for nobody"),
        ({"condition": "tag__zone", "value": "harbor"}, "warning", "Did you mean harbour"),
        ({"condition": "key", "value": "a", "constraints": "{'id': 1}"}, "error", "not both"),
    ],
)
def test_a_rules_faults_are_told_in_plain_words(game, dev, typed, level, said):
    game.place("Quay", "harbour")
    chosen = {"name": "r", "holders": ["helper"], "actions": ["view"], "types": ["object"]}
    assert re.search(said, dev.open("rule/add/").press("Save", **chosen | typed).said(level)[0])


def test_a_policy_is_made_from_lists_and_a_mistyped_zone_gets_a_note(game, dev, admin):
    game.place("Quay", "harbour")
    page = dev.open("policy/add/").press("Save", holder="Helper", which="harbor", actions=["read"])
    assert "Did you mean harbour?" in page.said("warning")[0]
    page = page.confirm("Remove harbor").press("Allow", which="harbour", actions=["read", "edit"])
    assert "what is in a zone harbour read, edit" in page.text("entries")
    assert permissions.get_policy("Helper") == {
        "entities": {"area_ids": {"harbour": {"read": True, "edit": True}}}
    }
    assert not admin.open(page.address).buttons
    written = page.confirm("Save", data='{"entities": {"area_ids": {"harbor": true}}}')
    assert "Did you mean harbour?" in written.said("warning")[0]
    written.confirm("Delete the policy")
    assert not permissions.get_policy("Helper")


@pytest.mark.parametrize("page", ["", "logentry/", "staff/", "group/", "rule/", "edge/", "zones/"])
def test_a_page_ignores_what_it_does_not_know_in_its_address(dev, page):
    odd = dict.fromkeys(("page", "self", "before", "sort", "log", "rows", "whole", "o"), "x")
    assert dev.open(page, **odd).status == 200
