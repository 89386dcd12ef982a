"""Checking policies on game objects."""

from typing import Any

from evennia.objects.models import ObjectDB

from permissions.checking.attachments import all_carried, carried
from permissions.checking.entities import entities_named, entity_of
from permissions.checking.subjects import subject_of
from permissions.config import valid_name
from permissions.core import policies
from permissions.core.facts import Fact
from permissions.core.policies import Entity, Policy, PolicyData
from permissions.core.subject import Subject
from permissions.storage import fact_tables


def get_policy(holder: Any) -> PolicyData:
    """The policy attached to a name; or for an account or object, all of its policies merged."""
    if isinstance(holder, str):
        return fact_tables.read(Fact("policy", valid_name(holder))) or {}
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
