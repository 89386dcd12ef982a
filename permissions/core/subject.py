"""A subject: whoever is asked about, with precedence, quell and superuser applied."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from types import MappingProxyType
from typing import Any, NamedTuple

from permissions.core.graph import Graph, Reach
from permissions.core.names import BANNED, JAILED, USER, is_power
from permissions.core.ranks import NO_RANK
from permissions.core.times import FOREVER

MOST_ANSWERS = 512  # for each subject
NOTHING: Mapping[str, float] = MappingProxyType({})


@dataclass(frozen=True, slots=True)
class OwnGrants:
    """What one account or object has been given and denied, each name with its expiry."""

    grants: Mapping[str, float]
    denials: Mapping[str, float]
    # Of an NPC that someone plays or forces through a power. Its grants then count only for play.
    is_borrowed: bool = field(default=False, kw_only=True)

    def capped(self, rank: int) -> int:
        return rank

    def lasting(self, until: float) -> "OwnGrants":
        return replace(self, grants={n: end for n, end in self.grants.items() if end >= until})


@dataclass(frozen=True, slots=True)
class CappedGrants(OwnGrants):
    """The side of someone who is being forced, and has no higher rank than the forcer."""

    ceiling: int

    def capped(self, rank: int) -> int:
        return min(rank, self.ceiling)


BLANK = OwnGrants(NOTHING, NOTHING)


@dataclass(frozen=True, slots=True)
class Account:
    id: int
    own: OwnGrants
    quelled: bool = False
    superuser: bool = False
    active: bool = True


class RankAndNames(NamedTuple):
    rank: int
    names: list[str]


def precedence(
    account: RankAndNames | None, own: RankAndNames | None, quelled: bool
) -> RankAndNames:
    """The rank and the other names that count, from each side's."""
    if account is None or own is None:
        return account or own or RankAndNames(NO_RANK, [])
    if quelled:
        return RankAndNames(min(account.rank, own.rank), own.names)
    return RankAndNames(account.rank, account.names + own.names)


class Subject:
    """An account, an object, or an account's puppet. Only its memos ever change."""

    __slots__ = (
        "_account_only", "_unquelled", "account", "answers", "bypass", "carried", "denials",
        "graph", "held", "inactive", "own", "quelled", "rank", "suspension",
    )  # fmt: skip

    def __init__(self, graph: Graph, account: Account | None, own: OwnGrants | None) -> None:
        self.graph, self.account, self.own = graph, account, own
        self.quelled = bool(account and account.quelled and own)
        self.inactive = bool(account and not account.active)
        self.bypass = bool(account and account.superuser and account.active and not account.quelled)
        self.denials = _latest(account.own if account else BLANK, own or BLANK)
        self.suspension = _suspension(account)
        sides = (None, None) if self.inactive else (self.from_account(), self.from_own())
        self.rank, names = precedence(*sides, self.quelled)
        others = [name for name in names if name not in graph.ranks.levels]
        self.held: Reach = graph.reach(others, self.denials, self.rank)[0]
        self._start_memos()

    def _start_as(self, other: "Subject") -> None:
        """In place of `__init__`, which would work all of it out again."""
        self.graph, self.account, self.own = other.graph, other.account, other.own
        self.quelled, self.inactive, self.bypass = other.quelled, other.inactive, other.bypass
        self.denials, self.suspension = other.denials, other.suspension
        self.rank, self.held = other.rank, other.held
        self._start_memos()

    def _start_memos(self) -> None:
        self.answers: dict[object, bool] = {}
        self.carried: Any = None  # its policies and rules, once something asks
        self._account_only: Subject | None = None
        self._unquelled: Subject | None = None

    def remember(self, question: object, answer: Any) -> None:
        if len(self.answers) >= MOST_ANSWERS:
            self.answers.clear()
        self.answers[question] = answer

    def from_account(self) -> RankAndNames | None:
        if self.account is None:
            return None
        # Left out unless it leads somewhere, so that alike accounts share one reach.
        user = [self.user] if self.user and self.graph.carries(self.user) else []
        return self._rank_and_names(self.account.own, user)

    def from_own(self) -> RankAndNames | None:
        return self._rank_and_names(self.own, []) if self.own else None

    def _rank_and_names(self, side: OwnGrants, extra: list[str]) -> RankAndNames:
        given = (name for name in side.grants if not is_power(name))  # which only a role carries
        names = [*filter(self.graph.conferrable, given), *extra]
        return RankAndNames(side.capped(self.graph.rank_of(names, self.denials)), names)

    @property
    def user(self) -> str | None:
        return f"{USER}{self.account.id}" if self.account else None

    @property
    def sides(self) -> list[OwnGrants]:
        return [side for side in (self.own, self.account and self.account.own) if side]

    @property
    def account_only(self) -> "Subject":
        """The subject that `pperm` asks."""
        if self.own is None:
            return self
        if self._account_only is None:
            self._account_only = Subject(self.graph, self.account, None)
        return self._account_only

    @property
    def unquelled(self) -> "Subject":
        """The subject whose restrictions follow a quelled or an inactive one."""
        if not (self.account and (self.quelled or self.inactive)):
            return self
        if self._unquelled is None:
            account = replace(self.account, quelled=False, active=True)
            self._unquelled = Subject(self.graph, account, self.own)
        return self._unquelled

    @property
    def unborrowed(self) -> "Subject":
        """The subject that gives, sanctions and uses staff commands."""
        if not (self.own and self.own.is_borrowed):
            return self
        return Subject(self.graph, self.account, OwnGrants(NOTHING, self.own.denials))

    def lasting(self, until: float) -> "Subject":
        """This subject without the grants that run out before `until`."""
        account = self.account and replace(self.account, own=self.account.own.lasting(until))
        return Subject(self.graph, account, self.own and self.own.lasting(until))

    def without(self, names: Iterable[str]) -> "Subject":
        """This subject without those names, and without what it has only through them."""

        def cut(side: OwnGrants) -> OwnGrants:
            return replace(side, denials={**side.denials, **dict.fromkeys(names, FOREVER)})

        if self.account:
            return Subject(self.graph, replace(self.account, own=cut(self.account.own)), self.own)
        return Subject(self.graph, None, self.own and cut(self.own))


def _suspension(account: Account | None) -> str | None:
    """The ban or the jail that they are under. Meanwhile no power or `grant:` of theirs counts."""
    if not (account and account.own.denials) or account.superuser:
        return None
    return next((name for name in (BANNED, JAILED) if name in account.own.denials), None)


def _latest(one: OwnGrants, other: OwnGrants) -> Mapping[str, float]:
    if not (one.denials and other.denials):
        return one.denials or other.denials
    names = {*one.denials, *other.denials}
    return {n: max(one.denials.get(n, 0), other.denials.get(n, 0)) for n in names}
