"""What an account or object holds, by where it comes from."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from permissions.checking.puppets import account_of, as_played
from permissions.checking.subjects import subject_of
from permissions.core.durations import FOREVER
from permissions.core.graph import Reach
from permissions.core.names import IN_ZONE
from permissions.core.subject import BLANK, NOTHING
from permissions.explaining.causes import describe_rank


class Holdings(NamedTuple):
    """Each mapping gives a name's expiry. An offline character counts as if being played."""

    rank: str  # in words, with its cause
    bypasses: bool
    permanent: list[str]  # as its tags spell them
    timed: Mapping[str, float]
    in_zones: Mapping[str, float]
    account: Any  # of a character
    from_account: Mapping[str, float]
    quelled: bool
    inherited: list[str]
    reach: Reach  # has the path to each inherited name
    denied: Mapping[str, float]


def holdings_of(target: Any) -> Holdings:
    who = as_played(target)
    subject = subject_of(who)
    accounts_side = subject.account.side if subject.account else BLANK
    is_played = bool(subject.own and subject.account)
    own_grants = (subject.own or accounts_side).grants
    ranks = subject.graph.ranks.levels
    return Holdings(
        rank=describe_rank(subject, who),
        bypasses=subject.bypass,
        permanent=[name for name in target.permissions.all() if IN_ZONE not in name],
        timed={n: end for n, end in own_grants.items() if end < FOREVER and IN_ZONE not in n},
        in_zones={name: end for name, end in own_grants.items() if IN_ZONE in name},
        account=account_of(who) if is_played else None,
        from_account=accounts_side.grants if is_played else NOTHING,
        quelled=subject.quelled,
        inherited=sorted(n for n, source in subject.held.items() if source and n not in ranks),
        reach=subject.held,
        denied=subject.denials,
    )
