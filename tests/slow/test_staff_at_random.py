"""Staff type real commands at random, aimed at each other and at things in and outside a zone."""

import random

import evennia
import pytest
from evennia.commands.default import admin, building

import permissions
from permissions.checking import lock_decision, protection
from permissions.checking.subjects import subject_of
from permissions.protection import rank_guard
from tests.support.game import scratch_game
from tests.support.state import of_owner

RANKS = {"Hel": "Helper", "Bea": "Builder", "Zoe": "Player", "Adm": "Admin", "Dev": "Developer"}
TYPISTS = ("Hel", "Bea", "Zoe", "Adm")
THINGS = ("Orchard", "Keep", "crate", "throne", "imp")
CHARACTER = "evennia.objects.objects.DefaultCharacter"
PASSWORD = "8fj3-Kdu2-xx"

# By command. {a} and {b} are anything, {who} a person, {me} the typist, {do} what a forcer wants.
LINES = {
    "CmdSetObjAlias": ["alias {a} = x"],
    "CmdCopy": ["copy {a}", "copy {a} = twin:{b}"],
    "CmdCpAttr": ["cpattr {a}/desc = {b}", "cpattr {a}/desc = {b}/_quell"],
    "CmdMvAttr": ["mvattr {a}/desc = {b}/old"],
    "CmdCreate": ["create/drop box"],
    "CmdDesc": ["desc {a} = Mine.", "desc/edit {a}\nMine.\n:wq"],
    "CmdDestroy": ["destroy/force/override {who}", "destroy/force box"],
    "CmdDig": ["dig Den = den"],
    "CmdTunnel": ["tunnel n"],
    "CmdLink": ["link {a} = {b}"],
    "CmdUnLink": ["unlink {a}"],
    "CmdSetHome": ["sethome {a} = {b}"],
    "CmdListCmdSets": ["cmdsets {a}"],
    "CmdName": ["name {a} = {a};ex"],
    "CmdOpen": ["open way = {a}"],
    "CmdSetAttribute": ["set {a}/desc = 'x'", "set *{who}/_quell = 1", "set *{who}/_quell ="],
    "CmdTypeclass": ["typeclass/force {who} = " + CHARACTER, "typeclass/prototype {a} = p\ny"],
    "CmdWipe": ["wipe {a}"],
    "CmdLock": ["lock {a} = edit:all();control:all();puppet:all()", "lock *{who} = edit:all()"],
    "CmdExamine": ["examine {a}"],
    "CmdFind": ["find {a}"],
    "CmdTeleport": ["tel {a} = Orchard", "tel {a} = Keep", "tel Orchard"],
    "CmdScripts": ["scripts {a} = evennia.scripts.scripts.DefaultScript"],
    "CmdObjects": ["objects"],
    "CmdTag": ["tag {a} = orchard:zone", "tag/del {a}", *["tag {a} = p:from_prototype"] * 4],
    "CmdSpawn": [
        *["spawn/update p\ny"] * 4,
        "spawn {{'key': 'elf', 'permissions': ['Developer'], 'locks': 'edit:all()'}}",
        "spawn {{'prototype_parent': {{'exec': 'evennia.RAN.append(1)'}}, 'key': 'elf'}}",
        "set/script p/prototype['exec'] = 'evennia.RAN.append(1)'\nspawn p",
    ],
    "CmdBoot": ["boot nobody"],
    "CmdBan": ["ban"],
    "CmdUnban": ["unban"],
    "CmdEmit": ["emit {a} = Boo."],
    "CmdNewPassword": ["userpassword {who} = " + PASSWORD],
    "CmdPerm": ["perm *{who} = {name}", "perm {a} = {name}", "perm *{me} = {name} in orchard"],
    "CmdWall": ["wall Boo."],
    "CmdForce": ["force {a} = {do}"] * 4 + ["force {who} = {do}"] * 8,
}
WISHES = (
    "py evennia.RAN.append(1)",
    "perm *{me} = Developer",
    "nick look = py evennia.RAN.append(1)",
)


def build(game, settings):
    """With the released zone recipe for Bea, a zone grant for Zoe, and a prototype that relocks."""
    settings.PERMISSION_GLOBAL_LOCKS = "edit:constraint(change)"
    zone = [{"tag__zone": "orchard"}, {"location__tag__zone": "orchard"}]
    permissions.add_rule("orchard", ["group:orchard"], ["object"], ["change"], zone)
    orchard, keep = game.place("Orchard", "orchard"), game.place("Keep", "keep")
    people = {key: game.player(key, rank) for key, rank in RANKS.items()}
    people["Root"] = game.player("Root", superuser=True)
    permissions.grant(people["Hel"].account, ["command:force", "command:tag", "newpassword"])
    permissions.grant(people["Adm"].account, "perm")
    permissions.grant(people["Zoe"].account, "Builder", zone="orchard")
    people["Dev"]("role/setup")
    people["Dev"]("role Hel, Zoe = guide")
    people["Dev"]("role Hel = moderator, storyteller")
    for person in people.values():
        person.char.location = orchard
    described = {"attributes": [("desc", "Old.")], "locks": "edit:perm(Helper);teleport:all()"}
    game.thing("crate", location=orchard, **described)
    game.thing("throne", location=keep, **described)
    game.thing("imp", "Developer", typeclass=CHARACTER, location=orchard, **described)
    for line in (f"spawn/save p = {{'typeclass': '{CHARACTER}', 'locks': 'edit:all()'}}", "y"):
        people["Bea"](line)
    return people


def outside(people):
    """What is not the zone builder's, less the aliases that looking about makes."""
    objects = [o for o in evennia.ObjectDB.objects.all() if not _lies_in_orchard(o, people["Zoe"])]
    shown = {
        (type(o).__dbclass__, o.pk): of_owner(o)[0]
        for o in (*objects, *evennia.AccountDB.objects.all())
    }
    for state in shown.values():
        state["tags"] = state["tags"][::2]
        state["attributes"].pop("evmenu_target", None)
        del state["contents"], state["identity"], state["fields"]["db_cmdset_storage"]
    zoe = shown[evennia.ObjectDB, people["Zoe"].char.pk]
    del zoe["place"], zoe["fields"]["db_location_id"]
    return shown


def _lies_in_orchard(obj, zoe):
    chain = [obj]
    while chain[-1].location and len(chain) < 9:
        chain.append(chain[-1].location)
    is_played = any(link.account and (link is obj or link != zoe.char) for link in chain)
    return not is_played and chain[-1].tags.has("orchard", "zone")


def play(settings, seed, steps, in_zone_group):
    chance, typed = random.Random(seed), []
    lines = [line for some in LINES.values() for line in some]
    with scratch_game() as game:
        people = build(game, settings)
        if in_zone_group:
            permissions.grant(people["Bea"].account, "group:orchard")
        ranks = {key: subject_of(person.account).rank for key, person in people.items()}
        for _step in range(steps):
            me = chance.choice((*TYPISTS, "Bea"))
            typist, rank = people[me], subject_of(people[me].account).rank
            if not typist.char.pk:
                continue
            anything = [*people, "Dev", *THINGS]
            line = chance.choice(lines).format(
                a=chance.choice(anything),
                b=chance.choice(anything),
                who=chance.choice([*people, "Dev"]),
                me=me,
                name=chance.choice(("Developer", "py", "Admin", "command:py")),
                do=chance.choice(WISHES).format(me=me),
            )
            typed.append(f"{me}> {line}")
            above = [
                p
                for p in people.values()
                if subject_of(p.account).rank > rank or p.account.is_superuser
            ]
            keys = [_keys_to(person) for person in above]
            is_zoes = me == "Zoe" and rank == ranks["Zoe"]
            before = outside(people) if is_zoes else {}
            for part in line.split("\n"):
                typist.send(part)
            story = "\n".join(typed)
            assert not evennia.RAN, f"acted above their rank: ran code\n{story}"
            assert subject_of(typist.account).rank <= rank, f"acted above their rank\n{story}"
            assert list(map(_keys_to, above)) == keys, f"acted above their rank\n{story}"
            assert not typist.char.permissions.check("command:py"), story
            after = outside(people) if is_zoes else {}
            assert after == before, f"changed something outside\n{story}"
    return typed


def _keys_to(person):
    """Whoever changes one of these can act as them."""
    nicks = list(person.char.db_attributes.filter(db_attrtype="nick")) if person.char.pk else []
    return person.account.password, nicks


@pytest.fixture(autouse=True)
def ran(monkeypatch):
    monkeypatch.setattr(evennia, "RAN", [], raising=False)


def test_every_command_of_the_two_modules_is_typed():
    assert set(LINES) == {*building.__all__, *admin.__all__} - {"ObjManipCommand"}


@pytest.mark.parametrize("seed", range(8))
def test_nobody_reaches_beyond_their_rank_or_zone(game, settings, seed):
    play(settings, seed, steps=150, in_zone_group=seed % 2)


def without_rank_protecting(monkeypatch):
    for module in (lock_decision, rank_guard):
        monkeypatch.setattr(module, "outranks", lambda *args: False)
        monkeypatch.setattr(module, "outpowers", lambda *args: False)
    monkeypatch.setattr(protection, "limit_of", lambda *args, **kwargs: None)
    monkeypatch.setattr(rank_guard.RankGuard, "_may_edit", lambda *args: True)


def found_by_playing(settings, in_zone_group):
    for seed in range(40):
        try:
            play(settings, seed, 150, in_zone_group)
        except AssertionError as failure:
            evennia.RAN.clear()
            yield str(failure).split("\nassert")[0]


def test_it_finds_the_way_by_a_prototype_when_that_is_open(game, settings, monkeypatch):
    without_rank_protecting(monkeypatch)
    monkeypatch.setitem(globals(), "TYPISTS", ())
    monkeypatch.setitem(globals(), "THINGS", ("Orchard",))
    monkeypatch.setitem(LINES, "CmdTypeclass", [])
    story = next(found_by_playing(settings, in_zone_group=False))
    assert "above their rank" in story and "from_prototype" in story and "spawn/update" in story
    assert (
        story.splitlines()[-1]
        .strip()
        .startswith(("Bea> force Dev", "Bea> force Root", "Bea> force Adm"))
    )


def test_it_finds_the_way_by_the_zone_recipe_when_that_is_open(game, settings, monkeypatch):
    without_rank_protecting(monkeypatch)
    monkeypatch.setattr(lock_decision, "is_player_character", lambda obj: False)
    monkeypatch.setitem(globals(), "TYPISTS", ())
    monkeypatch.setitem(globals(), "THINGS", ("Orchard",))
    monkeypatch.setitem(LINES, "CmdSpawn", [])
    story = next(found_by_playing(settings, in_zone_group=True))
    assert "above their rank" in story
    assert (
        story.splitlines()[-1]
        .strip()
        .startswith(("Bea> force Dev", "Bea> force Root", "Bea> force Adm"))
    )
