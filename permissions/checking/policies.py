"""Setting policies, and checking them on game objects."""

from collections.abc import Callable, Mapping
from typing import Any

from evennia.objects.models import ObjectDB

from permissions.changing import changes
from permissions.checking.attachments import all_carried, carried
from permissions.checking.entities import entities_named, entity_of
from permissions.checking.subjects import subject_of
from permissions.core import policies
from permissions.core.policies import Entity, Policy, PolicyData
from permissions.core.subject import Subject
from permissions.storage import facts
from permissions.storage.facts import Fact
from permissions.storage.writes import Change


def set_policy(
    holder: str, policy: Mapping[str, Any] | None, *, by: Any = None, reason: str = ""
) -> bool:
    """Replace the policy of `holder`. None, or an empty policy, removes it."""
    data = None if policy is None else policies.validate(policy)
    return edit_policy(holder, lambda present: data or {}, by, reason)


def edit_policy(
    holder: str, edit: Callable[[PolicyData], PolicyData], by: Any, reason: str
) -> bool:
    change = Change(Fact("policy", changes.name_of(holder)), lambda now: edit(now or {}) or None)
    return bool(changes.apply([change], by, reason))


def get_policy(holder: Any) -> PolicyData:
    """The policy attached to a name; or for an account or object, all of its policies merged."""
    if isinstance(holder, str):
        return facts.read(Fact("policy", changes.name_of(holder))) or {}
    return policies.merge_policies(
        policy.data for policy in policies_of(subject_of(holder), holder)
    )


def policies_of(subject: Subject, who: Any, session: Any = None) -> list[Policy]:
    return [policy for part in all_carried(subject, who, session) for policy in part.policies]


def allowing(
    subject: Subject, who: Any, entity: Entity, action: str, session: Any = None
) -> Policy | None:
    """The first policy that allows it. Merging is an OR, so none needs merging to be asked."""
    own = subject.carried or carried(subject)
    for policy in policies_of(subject, who, session) if own.provided else own.policies:
        if policy.match(entity, action):
            return policy
    return None


def check_entity(subject: Subject, who: Any, target: Any, action: str, session: Any = None) -> bool:
    """`target` is a game object or an entity id. Nothing else is an entity."""
    if isinstance(target, ObjectDB):
        return bool(target.pk and allowing(subject, who, entity_of(target), action, session))
    entities = entities_named(target) if isinstance(target, str) and target.strip() else []
    return bool(entities) and all(allowing(subject, who, e, action, session) for e in entities)
