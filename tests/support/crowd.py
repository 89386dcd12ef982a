"""A crowded game, written straight into the tables. The benchmarks use it too."""

import random
import re
import time
from contextlib import contextmanager
from typing import NamedTuple

import evennia
from django.core.management.color import no_style
from django.db import connection
from django.db.models import Q
from evennia import AccountDB, ObjectDB
from evennia.typeclasses.attributes import Attribute
from evennia.typeclasses.tags import Tag
from evennia.utils.dbserialize import to_pickle

import permissions
from permissions.models import Assignment, Edge, Group, Label, LogEntry, Offer
from tests.wording import phrases


def _clone(sample, ids, vary):
    """Rows like the sample's, with the columns that `vary(id)` gives."""
    table = sample._meta.db_table
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT * FROM {table} WHERE id = %s", [sample.pk])
        row = dict(
            zip((column[0] for column in cursor.description), cursor.fetchone(), strict=True)
        )
    _insert(sample, [{**row, "id": pk, **vary(pk)} for pk in ids])


def _insert(model, rows):
    columns = ", ".join(map(connection.ops.quote_name, rows[0]))
    marks = ", ".join(["%s"] * len(rows[0]))
    with connection.cursor() as cursor:
        cursor.executemany(
            f"INSERT INTO {model._meta.db_table} ({columns}) VALUES ({marks})",
            [list(row.values()) for row in rows],
        )


def _tag(model, held, **kind):
    name = model.__name__.lower()
    tags = {
        key: Tag.objects.get_or_create(db_key=key, db_model=name, **kind)[0].pk
        for key in sorted({key for _pk, key in held})
    }
    _insert(model.db_tags.through, [{f"{name}_id": pk, "tag_id": tags[key]} for pk, key in held])


def _attribute(model, sample, ids, value):
    prepared = Attribute._meta.get_field("db_value").get_db_prep_value
    _clone(sample, ids, lambda pk: {"db_value": str(prepared(value(pk)))})
    owner = f"{model.__name__.lower()}_id"
    _insert(model.db_attributes.through, [{owner: pk, "attribute_id": pk} for pk in ids])


def give_accounts(held):
    """Each is an account's id, and a permission."""
    _tag(AccountDB, held, db_tagtype="permission", db_category=None)


def add_accounts(sample, ids, vary=lambda pk: {}):
    def named(pk):
        return dict.fromkeys(("username", "db_key"), f"user{pk - ids[0]}")

    _clone(sample, ids, lambda pk: named(pk) | vary(pk))


def populate(game, people):
    """Each has an account `user<n>` and an offline character `Char<n>`. Returns their shared ids.

    Each account is in two of the groups `guild<n>`, of which there is one for every 50 people.
    Every second is a citizen, every 20th has a timed grant and a request, and every 100th is a
    Builder. For each there are ten objects, one with the Attribute `level`, and ten log entries.
    """
    dice, guilds = random.Random(0), max(2, people // 50)
    account = game.account(key="sample")
    character = account.create_character(key="Sample")[0]
    thing = evennia.DefaultObject.create("sample", account, location=None)[0]
    thing.db.level = 1
    level = thing.attributes.get("level", return_obj=True)
    start = round(max(account.pk, thing.pk, level.pk), -3) + 10_000
    ids = range(start, start + people)

    def own_locks(sample, pk):
        locks = sample.db_lock_storage.replace(f"id({character.pk})", f"id({pk})")
        return {"db_lock_storage": locks.replace(f"id({account.pk})", f"id({pk})")}

    def offline(pk):
        return {"db_key": f"Char{pk - start}", "db_location_id": None, **own_locks(character, pk)}

    add_accounts(account, ids, lambda pk: own_locks(account, pk))
    _clone(character, ids, offline)
    things = range(start + people, start + 11 * people)
    _clone(
        thing, things, lambda pk: {"db_key": f"crate {pk}", **own_locks(thing, ids[pk % people])}
    )
    packed = to_pickle(character)[:3]
    listing = account.attributes.get("_playable_characters", return_obj=True)
    _attribute(AccountDB, listing, ids, lambda pk: [(*packed, pk)])
    _attribute(ObjectDB, level, things[:people], lambda pk: pk % 60)

    held = [(pk, "builder" if pk % 100 == 99 else "player") for pk in ids]
    held += [(pk, f"group:guild{n}") for pk in ids for n in dice.sample(range(guilds), 2)]
    held += [(pk, "group:citizens") for pk in ids[::2]]
    give_accounts(held)
    _tag(ObjectDB, [(pk, "player") for pk in ids], db_tagtype="permission", db_category=None)
    _tag(ObjectDB, [(pk, f"zone{pk % 20}") for pk in things], db_tagtype=None, db_category="zone")
    tomorrow = time.time() + 86400
    lent = [*ids[::20], *ids[11:12]]
    timed = (Assignment(owner=f"account:{pk}", name="boat", expires=tomorrow) for pk in lent)
    Assignment.objects.bulk_create(timed)
    asked = {"name": "medal", "expires": tomorrow, "is_request": True, "note": "I have earned it"}
    Offer.objects.bulk_create(Offer(owner=f"account:{pk}", **asked) for pk in ids[::20])
    groups = [f"group:guild{n}" for n in range(guilds)]
    Group.objects.bulk_create(Group(name=name) for name in groups)
    Label.objects.bulk_create(Label(name=name, locale="en", text="A guild") for name in groups)
    Edge.objects.bulk_create(
        Edge(kind="inherit", source=name, target=f"craft{number}:{skill}")
        for number, name in enumerate(groups)
        for skill in ("use", "teach", "sell")
    )
    permissions.inherit("group:citizens", "vote")

    def logged(pk):
        who, name = held[(pk - first.pk) * 7 % len(held)]
        fact = {"kind": "grant", "target": f"account:{who}", "name": name}
        return {"batch": f"{pk:032}", "after": '{"tags": []}', **fact}

    first = LogEntry.objects.create(trusted=True)
    _clone(first, range(first.pk + 1, first.pk + 1 + 10 * people), logged)
    first.delete()
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), [LogEntry]):
            cursor.execute(statement)
        if connection.vendor == "postgresql":  # or it plans as for empty tables, and takes hours
            cursor.execute("ANALYZE")
    return ids


def build_much(count):
    """The last of the crates get the locks of one that user5 has made."""
    crates = ObjectDB.objects.filter(db_key__startswith="crate ")
    his = crates.filter(
        db_lock_storage__contains=f"pid({AccountDB.objects.get(username='user5').pk})"
    )
    last = crates.order_by("-pk").values_list("pk", flat=True)[count - 1]
    crates.filter(pk__gte=last).update(db_lock_storage=his.first().db_lock_storage)


TEN = ", ".join(f"Char{n}" for n in range(1, 20, 2))
TEN_ACCOUNTS = TEN.replace("Char", "*user")


class Logged(NamedTuple):
    """A line leaves an entry of this action, or of this kind of fact."""

    what: str
    is_made: bool = True


@contextmanager
def expecting(player, outcome):
    """What is typed inside has that outcome. Its own queries come before and after the block."""
    last = LogEntry.objects.latest("pk").pk
    yield
    heard = player.heard()
    assert "Traceback" not in heard, heard
    if isinstance(outcome, Logged):
        entries = LogEntry.objects.filter(pk__gt=last, after__isnull=not outcome.is_made)
        assert entries.filter(Q(action=outcome.what) | Q(kind=outcome.what)).exists(), heard
    else:
        assert re.search(outcome, heard), heard
    if player.char.cmdset.has("more_commands"):
        player("quit")


# Each switch of each command: who types it, the line, and what it logs or else a pattern of its
# reply. As a whole they leave the game as it was, so they can be typed again.
SWITCHES = [
    ("dev", "perm *user3", "user3.*guild"),
    ("dev", "perm *user3 = smith for 3d because he asked", Logged("give")),
    ("dev", "perm/undo", Logged("undo", is_made=False)),
    ("dev", "perm Char3 = craft1:uze", "craft1:use"),
    ("dev", "perm/del Char3 = craft1:uze", Logged("take", is_made=False)),
    ("dev", "perm *user3 = Builder in orchard", Logged("give")),
    ("dev", "perm/del *user3 = Builder in orchard", Logged("take", is_made=False)),
    ("dev", "perm/deny *user3 = command:say", Logged("deny")),
    ("dev", "perm/deny/del *user3 = command:say", Logged("lift", is_made=False)),
    ("dev", "perm/mute Char3 until tomorrow", Logged("mute")),
    ("dev", "perm/unmute Char3", Logged("unmute", is_made=False)),
    ("dev", "perm/where vote", "gate"),
    ("dev", "perm/where Builder", phrases.AND_MORE),
    ("ada", "permit", "boat"),
    ("ada", "permit Char3 = boat for 1h more", Logged("give")),
    ("ada", "permit/deny Char3 = boat", Logged("deny")),
    ("ada", "permit/deny/del Char3 = boat", Logged("lift", is_made=False)),
    ("ada", "permit/del Char3 = boat", Logged("take", is_made=False)),
    ("ada", "permit/who boat", "user0"),
    ("ada", "permit/log boat", "Ada.*Char3"),
    ("ada", "permit Dev = boat", Logged("offer")),
    ("dev", "permit/accept boat", Logged("accept")),
    ("dev", "permit/drop boat", Logged("drop", is_made=False)),
    ("dev", "permit/open guild1, medal", Logged("open")),
    ("ada", "permit/why gate", "gate"),
    ("ada", "permit/ask", "medal"),
    ("ada", "permit/ask medal for 2h because I won", Logged("ask")),
    ("dev", "permit/requests", "User0"),
    ("dev", "permit/approve Ada = medal", Logged("approve")),
    ("ada", "permit/drop medal", Logged("drop", is_made=False)),
    ("ada", "permgroup/apply guild1", Logged("ask")),
    ("dev", "permit/refuse Ada = guild1", Logged("refuse", is_made=False)),
    ("ada", "permit/ask medal", Logged("ask")),
    ("ada", "permit/withdraw medal", Logged("withdraw", is_made=False)),
    ("dev", "permit/close guild1, medal", Logged("open", is_made=False)),
    ("dev", "lock gate = get:perm(vote)", Logged("lock")),
    ("dev", "lock/undo", Logged("undo")),
    ("dev", "perm/log since 30d", "Dev.*medal"),
    ("dev", "perm/log *user3 since 30d by dev", "Dev.*[Uu]ser3"),
    ("dev", "perm Nobody = smith", phrases.NOT_FOUND),
    ("dev", "perm/log", "Dev.*boat"),
    ("dev", "perm/log group:citizens", r"\d:\d\d .*citizens"),
    ("dev", "perm/log *user3", "Dev.*[Uu]ser3"),
    ("dev", "perm/why Char3 = vote", "DENIED"),
    ("dev", "perm/watch *user3", "user3.*perm/watch/del"),
    ("dev", "perm/watch/del", "user3"),
    ("dev", "permgroup", "citizens"),
    ("ada", "permgroup", "citizens"),
    ("ada", "permgroup citizens", "user0"),
    (
        "ada",
        "permgroup/give citizens = " + ",".join(f"m{n}" for n in range(50)),
        phrases.FOR_LEADERS_OR_STAFF,
    ),
    (
        "ada",
        "permgroup/give citizens = " + ",".join(f"m{n}" for n in range(1100)),
        phrases.LIST_TOO_LONG,
    ),
    ("ada", "permgroup/delete citizens", phrases.STAFF_ONLY),
    ("ada", "permgroup/language", "en-us"),
    ("ada", "quell", "Quelling"),
    ("ada", "unquell", "restored"),
    ("dev", "permgroup/create bakers = The Bakers", Logged("group")),
    ("dev", f"permgroup/add bakers = {TEN}", Logged("give")),
    ("dev", f"permgroup/remove bakers = {TEN}", Logged("take", is_made=False)),
    ("dev", f"permgroup/add bakers = {TEN_ACCOUNTS}", Logged("give")),
    ("dev", "permgroup/titles bakers = hand, baker, warden", Logged("titles")),
    ("dev", "permgroup/invite bakers = Ada", Logged("offer")),
    ("ada", "permgroup/join bakers", Logged("accept")),
    ("dev", "permgroup/promote bakers = Ada", Logged("promote")),
    ("dev", "permgroup/demote bakers = Ada", Logged("demote")),
    ("ada", "permgroup/leave bakers", Logged("drop", is_made=False)),
    ("dev", "permgroup/log bakers", "Ada.*baker"),
    ("dev", "permgroup/give bakers = oven:use", Logged("inherit")),
    ("dev", "permgroup/take bakers = oven:use", Logged("inherit", is_made=False)),
    ("dev", "permgroup/label bakers = Bakers", Logged("label")),
    ("dev", "permgroup/delete bakers", Logged("group", is_made=False)),
    ("dev", "permgraph", "citizens > vote"),
    ("dev", "permgraph group:guild1", "craft1:use"),
    ("dev", "permgraph/inherit Helper = command:boot", Logged("inherit")),
    ("dev", "permgraph/inherit/del Helper = command:boot", Logged("inherit", is_made=False)),
    ("dev", "permgraph/depend vote = boat", Logged("depend")),
    ("dev", "permgraph/depend/del vote = boat", Logged("depend", is_made=False)),
    ("dev", "permgraph/label vote = A vote", "A vote"),
    ("dev", "permpolicy/allow group:guild1 = area zone1 read", Logged("policy")),
    ("dev", "permpolicy", "group:guild1"),
    ("dev", "permpolicy/merged Char3", "Char3"),
    ("dev", "permpolicy/ids Char3", "character"),
    ("dev", "permpolicy/remove group:guild1 = area zone1", Logged("policy", is_made=False)),
    ("dev", "permpolicy/set group:guild1 = none", phrases.NO_POLICY),
    (
        "dev",
        'permrule/create docks = Helper; object; change; {"tag__zone": "zone1"}',
        Logged("rule"),
    ),
    ("dev", "permrule", "docks"),
    ("dev", "permrule/preview docks", "docks.*crate"),
    ("dev", "permrule/change docks/actions = view", Logged("rule")),
    ("dev", "permrule/disable docks", Logged("rule")),
    ("dev", "permrule/enable docks", Logged("rule")),
    ("dev", "permrule/delete docks", Logged("rule", is_made=False)),
]
# Those that go through everyone, or every value.
QUESTIONS = [
    ("dev", "perm/who Builder", "user99"),
    ("dev", "perm/who Player", "user0"),
    ("dev", "perm/who vote", "user0"),
    ("dev", "perm/who command:dig", "user99"),
    ("dev", "perm/who Builder in orchard", "user99"),
    ("dev", "perm/who gate/traverse", "user0"),
    ("dev", "permgroup/try/take citizens = vote", f"{phrases.WOULD_LOSE} vote"),
    ("dev", "permrule/preview veterans", "veterans.*crate"),
]
# Those that go through everyone or every lock, a slice at a time.
REVIEW = [
    ("dev", "staff", r"user\d*99"),
    ("dev", "staff/unused 1s", "(?i)used"),
    ("dev", "perm/who not vote", "user1"),
    ("dev", "lock/try gate = traverse:perm(Builder)", "user99.*user0"),
    ("dev", "perm/try/clear *user3", f"{phrases.WOULD_LOSE} craft"),
    ("dev", "perm/clear *user3", phrases.LOCKS_NAMING),
    ("dev", "perm/undo", Logged("undo")),
    ("dev", "perm/clear/staff *user99", phrases.LOCKS_NAMING),
    ("dev", "perm/undo", Logged("undo")),
    ("dev", "perm/try/handover *user99 = *user3", "crate"),
    ("dev", "perm/handover *user99 = *user3", Logged("handover")),
    ("dev", "perm/undo", Logged("undo", is_made=False)),
]
# Of all that `build_much` has given one builder.
HANDING_OVER = [
    ("dev", "perm/handover *user5 = *user3", Logged("handover")),
    ("dev", "perm/undo", Logged("undo", is_made=False)),
]
# The deletion of a group with half of the people, and its undoing.
IN_BULK = [
    ("dev", "permgroup/delete citizens", Logged("group", is_made=False)),
    ("dev", "perm/undo", Logged("undo")),
]
PAGES = [
    "",
    "group/",
    "group/?name=citizens",
    "staff/",
    "roles/",
    "roles/?name=moderator",
    "zones/",
    "zones/?name=orchard",
    "advanced/",
    "rule/add/",
    "logentry/?q=mute",
    "logentry/{entry}/change/",
    "edge/",
    "label/",
    "assignment/",
    "policy/",
    "rule/",
    "logentry/",
    "logentry/?q=user3",
    "explorer/?who=Char3&what=vote",
    "people/",
    "people/?q=99",
    "people/{user}/",
    "people/{user}/clear/",
    "names/",
    "matrix/",
    "matrix/?names=teach",
    "suggest/?kind=givable&q=cra",
    "suggest/?kind=name&q=craft1:uze",
    "suggest/?kind=people&q=9",
    "suggest/?kind=zone&q=z",
    "names/?name=vote",
    "names/?name=Player",
    "explorer/?what=gate/traverse",
    "group/delete/?name=citizens",
    "rule/?name=veterans",
]
# What some of those fetch afterwards in a large game: a question, and the trial of a deletion.
ASKING = [
    "names/?name=vote&whole=audience",
    "explorer/?what=gate/traverse&whole=audience",
    "?whole=unused",
    "staff/?whole=staff",
    "people/{user}/clear/?whole=preview",
]
DELETING = ["group/delete/?name=citizens&whole=preview"]
READING_LOCKS = ["names/?name=Builder&whole=locks"]


def address_of(page):
    ids = {
        "entry": LogEntry.objects.latest("pk").pk,
        "user": AccountDB.objects.get(username="user3").pk,
    }
    return "/admin/permissions/" + page.format(**ids)


def cast(game):
    """Who types those lines, with what the lines name."""
    game.place("Orchard", "orchard")
    game.thing("gate", locks="traverse:id(1) or perm(vote) and not perm(cursed)")
    permissions.add_rule("veterans", ["Helper"], ["object"], ["view"], {"attr__level__gte": 50})
    permissions.create_group("citizens")
    dev = game.player("Dev", "Developer")
    dev("role/setup")
    dev.account.is_staff = True
    dev.account.save()
    return {"dev": dev, "ada": game.player("Ada", "Player", "group:citizens", "grant:boat")}
