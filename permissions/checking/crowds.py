"""Many accounts and objects at once, known by their rows alone."""

from collections import defaultdict
from collections.abc import Callable, Collection, Container, Iterable
from dataclasses import dataclass, field
from inspect import getattr_static
from typing import Any, NamedTuple, TypeVar

from django.db.models import Q
from evennia.accounts.models import AccountDB
from evennia.objects.models import ObjectDB
from evennia.typeclasses.models import TypedObject

from permissions.checking.constraints.kinds import kind_named, loads_as, of_kind
from permissions.checking.constraints.query import among
from permissions.checking.slices import Work, finish
from permissions.config import canonical
from permissions.core.giving import SUPERUSER_RANK
from permissions.core.graph import Graph
from permissions.core.names import USER
from permissions.core.subject import Account, Subject
from permissions.storage import keys
from permissions.storage.cache import local
from permissions.storage.owner_rows import OwnerRows, Profile

T = TypeVar("T")

_FEW, _FEW_TO_LOAD = 50, 2  # who are as quickly asked one by one


@dataclass
class People:
    """Some accounts and objects, by id."""

    accounts: set[int] = field(default_factory=set)
    objects: set[int] = field(default_factory=set)

    def __len__(self) -> int:
        return len(self.accounts) + len(self.objects)

    def __ior__(self, other: "People") -> "People":
        self.accounts |= other.accounts
        self.objects |= other.objects
        return self

    def __sub__(self, other: "People") -> "People":
        return People(self.accounts - other.accounts, self.objects - other.objects)

    def of(self, model: Any) -> set[int]:
        return self.accounts if model is AccountDB else self.objects

    def in_order(self, most: int | None = None) -> list[str]:
        """Their keys: the accounts and then the objects, by id."""
        accounts = [f"account:{pk}" for pk in sorted(self.accounts)[:most]]
        return [*accounts, *(f"object:{pk}" for pk in sorted(self.objects)[:most])][:most]

    def by_person(self, players: dict[int, int], most: int) -> tuple[int, list[list[str]]]:
        """How many people they are, and the keys of the first: an account, then its characters."""
        theirs: dict[int, list[int]] = defaultdict(list)
        for pk in sorted(self.objects):
            theirs[players.get(pk, -pk)].append(pk)  # one without a player counts by itself
        people = [*sorted(self.accounts), *(pk for pk in theirs if pk not in self.accounts)]
        first = (People({pk} & self.accounts, set(theirs[pk])) for pk in people[:most])
        return len(people), [person.in_order() for person in first]


class Likeness(NamedTuple):
    """An account's has no `own`. A character's has its account's profile, also while offline."""

    account: Profile | None
    own: Profile | None

    def subject(self, graph: Graph, account_id: int = 0) -> Subject:
        account = None
        if self.account:
            status, grants = self.account.status, self.account.own_grants
            account = Account(account_id, grants, status.quelled, status.superuser, status.active)
        return Subject(graph, account, self.own.own_grants if self.own else None)


Marks = dict[Any, dict[int, Any]]  # by model and id: what tells someone apart from others


def grouped(model: Any, marked: Iterable[tuple[int, T]]) -> dict[T, People]:
    """The accounts, or the objects, that have each mark."""
    found: dict[T, list[int]] = defaultdict(list)
    for pk, mark in marked:
        found[mark].append(pk)
    is_account = model is AccountDB
    return {
        mark: People(accounts=set(ids)) if is_account else People(objects=set(ids))
        for mark, ids in found.items()
    }


class Crowd(NamedTuple):
    accounts: OwnerRows
    objects: OwnerRows
    players: dict[int, int]  # the account of each object that has one, also while offline

    @property
    def granted(self) -> set[str]:
        return self.accounts.granted | self.objects.granted

    def alike(
        self, kept: Container[str], marks: Marks | None = None
    ) -> Work[dict[Likeness, People]]:
        """Everyone, in groups that would be the same with only these of their grants."""
        marks, players = marks or {}, self.players
        accounts = self.accounts.profiles(kept, marks.get(AccountDB))
        yield None
        by_account = grouped(AccountDB, accounts.items())
        found = {Likeness(account, None): people for account, people in by_account.items()}
        yield None
        objects = self.objects.profiles(kept, marks.get(ObjectDB)).items()
        pairs = ((pk, (accounts.get(players.get(pk, 0)), own)) for pk, own in objects)
        return found | {
            Likeness(*pair): people for pair, people in grouped(ObjectDB, pairs).items()
        }

    def with_their_own(self, accounts: Collection[int], objects: Iterable[int]) -> People:
        """Those of them that are in the crowd, and the accounts' characters."""
        theirs = (
            [pk for pk, player in self.players.items() if player in accounts] if accounts else []
        )
        everyone = self.accounts.status.keys(), self.objects.status.keys()
        return People(everyone[0] & accounts, everyone[1] & {*objects, *theirs})

    def players_besides(self, these: People) -> People:
        """The other players' characters, and the accounts of which not even a character is one."""
        characters = (self.objects.status.keys() & self.players.keys()) - these.objects
        by_character = {self.players[pk] for pk in these.objects if pk in self.players}
        return People(self.accounts.status.keys() - these.accounts - by_character, characters)

    def unlike_their_rows(self) -> People:
        """Those of whom the rows don't tell all, and who must be asked themselves."""
        graph = local.cache.graph()
        accounts = user_ids((*graph.inherits, *graph.policies, *graph.rules))
        accounts |= _unlike(self.accounts, self._has_other_status)
        return self.with_their_own(accounts, _unlike(self.objects, self._has_other_account))

    def _has_other_status(self, account: Any) -> bool:
        row = self.accounts.status[account.pk]
        return bool(account.is_superuser != row.superuser or account.is_active != row.active)

    def _has_other_account(self, obj: Any) -> bool:
        return bool(obj.db_account_id != self.objects.played.get(obj.pk))


def user_ids(names: Iterable[str]) -> set[int]:
    """Of the accounts that `user:12` and the like name."""
    numbers = (name.removeprefix(USER) for name in names if name.startswith(USER))
    return {int(number) for number in numbers if number.isdecimal()}


def _unlike(rows: OwnerRows, differs: Callable[[Any], bool]) -> set[int]:
    """With a game's own `permissions`, an unsaved change, or a cmdset that is not stored."""
    model, evennias = rows.model, getattr_static(TypedObject, "permissions")
    paths = {status.typeclass for status in set(rows.status.values())}
    own = {p for p in paths if getattr_static(loads_as(model, p), "permissions") is not evennias}
    found = {pk for pk, status in rows.status.items() if status.typeclass in own} if own else set()
    for loaded in model.get_all_cached_instances():
        if loaded.pk in rows.status:
            added = loaded.cmdset.cmdset_stack[1:] if "cmdset" in vars(loaded) else ()
            if differs(loaded) or any(not cmdset.persistent for cmdset in added):
                found.add(loaded.pk)
    return found


def reading_everyone(*more: Q) -> Work[Crowd]:
    """Every account, and whatever is played, is an account's or is of a character's class."""
    accounts, objects = OwnerRows(AccountDB), OwnerRows(ObjectDB)
    accounts.read_accounts()
    yield None
    accounts.read_names()
    yield None
    wanted = Q(Q(db_account__gt=0), of_kind(kind_named("character")), *more, _connector=Q.OR)
    objects.read_objects(ObjectDB.objects.filter(wanted))
    yield None
    listed = local.cache.characters()
    objects.read_objects(ObjectDB.objects.filter(among(listed.keys() - objects.status.keys())))
    objects.read_names()
    return Crowd(accounts, objects, listed | objects.played)


def read_some(account_ids: Collection[int], object_ids: Collection[int]) -> Crowd:
    """With the accounts of those objects."""
    accounts, objects, players = OwnerRows(AccountDB), OwnerRows(ObjectDB), {}
    if object_ids:
        objects.read_objects(ObjectDB.objects.filter(among(object_ids)))
        objects.read_names()
        listed = local.cache.characters()
        players = {pk: listed[pk] for pk in object_ids if pk in listed} | objects.played
    ids = {*account_ids, *players.values()}
    accounts.read_accounts(ids)
    accounts.read_names()
    return Crowd(accounts, objects, players)


def maybe_above(rank: int, owner_keys: Collection[str]) -> Collection[str]:
    """All of those whose standing is above `rank`, and perhaps some more."""
    if rank == SUPERUSER_RANK:
        return ()
    graph, by_model = local.cache.graph(), keys.by_model(owner_keys)
    absent = (
        pk for model, ids in by_model.items() for pk in ids if not model.get_cached_instance(pk)
    )
    if len(owner_keys) <= _FEW and len(list(absent)) <= _FEW_TO_LOAD:
        return owner_keys
    crowd = read_some(by_model.pop(AccountDB, {}), by_model.pop(ObjectDB, {}))
    above = {name for name in crowd.granted if graph.rank_of([canonical(name)]) > rank}
    found = crowd.unlike_their_rows()
    for likeness, people in finish(crowd.alike(above)).items():
        if any(part.status.superuser or part.tags or part.timed for part in filter(None, likeness)):
            found |= people
    return {*found.in_order(), *(key for others in by_model.values() for key in others.values())}
