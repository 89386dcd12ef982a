"""Our tables. Permanent grants are not here: they stay in Evennia's permission tags.

No table has a foreign key into Evennia's, so a game that takes the app out again can still
delete accounts and objects. They are named by key instead: `account:3`, `object:12`.
"""

from collections.abc import Callable
from typing import Any, ClassVar

from django.db import models
from django.utils import timezone

from permissions.core.facts import OWNED, Step, owner_concerned
from permissions.core.grants import logged_step
from permissions.core.names import MAX_LENGTH, split_zone
from permissions.storage import keys

__all__ = [
    "Assignment", "Designation", "Edge", "Explorer", "Group", "Guild", "Label", "LogEntry", "Mutex",
    "Notice", "Npc", "Offer", "Policy", "Rule", "Usage",
]  # fmt: skip


class Assignment(models.Model):
    """A grant that ends, starts later or was accepted; or a denial."""

    owner = models.CharField(max_length=80)
    name = models.CharField(max_length=MAX_LENGTH, db_index=True)
    denial = models.BooleanField(default=False)
    expires = models.FloatField(null=True, db_index=True)  # Unix time
    # Set if it was accepted: from then on its holder may drop it. Until then it was also imposed.
    binds_until = models.FloatField(null=True, editable=False)
    starts = models.FloatField(null=True, editable=False)  # Unix time

    class Meta:
        verbose_name = "timed grant or denial"
        verbose_name_plural = "timed grants and denials"
        unique_together = (("owner", "name", "denial"),)

    def __str__(self) -> str:
        return f"{self.owner} {'denied' if self.denial else 'given'} {self.name}"


class Offer(models.Model):
    """Or a request. No check reads this table, so neither counts for anything."""

    owner = models.CharField(max_length=80)
    name = models.CharField(max_length=MAX_LENGTH, db_index=True)
    expires = models.FloatField()
    giver = models.CharField(max_length=80)
    # How long the grant is to last.
    seconds = models.FloatField(null=True)
    until = models.FloatField(null=True)
    extend = models.BooleanField(default=False)
    is_request = models.BooleanField(default=False)
    note = models.TextField(blank=True)

    class Meta:
        default_permissions = ()
        unique_together = (("owner", "name", "is_request"),)


class Edge(models.Model):
    kind = models.CharField(
        max_length=8, choices=(("inherit", "inherits"), ("depend", "depends on"))
    )
    source = models.CharField(max_length=MAX_LENGTH)
    target = models.CharField(max_length=MAX_LENGTH, db_index=True)

    class Meta:
        unique_together = (("source", "kind", "target"),)

    def __str__(self) -> str:
        return f"{self.source} {self.get_kind_display()} {self.target}"


class Explorer(Edge):
    """It has no table. It stays because the first migration has it, and games may import it."""

    class Meta:
        proxy = True
        default_permissions = ()
        verbose_name_plural = "explorer"


class Group(models.Model):
    """Lists a group while it has neither members nor edges."""

    name = models.CharField(max_length=MAX_LENGTH, unique=True)

    def __str__(self) -> str:
        return str(self.name)


class Guild(models.Model):
    """The edges between its titles follow from their order, and are not stored."""

    name = models.CharField(max_length=MAX_LENGTH, unique=True)
    titles = models.JSONField()

    class Meta:
        default_permissions = ()


class Designation(models.Model):
    """A group that is a role, the room that is the jail, or a permission that is open."""

    kind = models.CharField(max_length=8)
    target = models.CharField(max_length=MAX_LENGTH)

    class Meta:
        default_permissions = ()
        unique_together = (("kind", "target"),)


class Label(models.Model):
    name = models.CharField(max_length=MAX_LENGTH)
    locale = models.CharField(max_length=20)
    text = models.CharField(max_length=MAX_LENGTH)
    description = models.TextField(blank=True)

    class Meta:
        unique_together = (("name", "locale"),)

    def __str__(self) -> str:
        return f"{self.name} ({self.locale})"


class Policy(models.Model):
    holder = models.CharField(max_length=MAX_LENGTH, unique=True)
    data = models.JSONField()

    class Meta:
        verbose_name_plural = "policies"

    def __str__(self) -> str:
        return str(self.holder)


class Rule(models.Model):
    name = models.CharField(max_length=MAX_LENGTH, unique=True)
    description = models.TextField(blank=True)
    enabled = models.BooleanField(default=True)
    holders = models.JSONField(default=list)
    types = models.JSONField(default=list)
    actions = models.JSONField(default=list)
    constraints = models.JSONField(null=True, blank=True)

    def __str__(self) -> str:
        return str(self.name)


class Npc(models.Model):
    """A character that is in an account's list only because that account built it."""

    maker = models.BigIntegerField(db_index=True)
    npc = models.BigIntegerField(db_index=True)

    class Meta:
        default_permissions = ()


class Usage(models.Model):
    """When a staff grant last let its owner in, to within an hour."""

    owner = models.CharField(max_length=80)
    name = models.CharField(max_length=MAX_LENGTH)
    time = models.FloatField()  # Unix time

    class Meta:
        default_permissions = ()
        unique_together = (("owner", "name"),)


class LogEntry(models.Model):
    """One fact's change. Entries made together share a batch, and are undone together."""

    time = models.DateTimeField(default=timezone.now, db_index=True)
    batch = models.CharField(max_length=32, db_index=True)
    actor = models.CharField(max_length=80, blank=True, db_index=True)
    actor_name = models.CharField(max_length=600, blank=True)
    trusted = models.BooleanField(default=False)  # by game code, so not held to the giving rules
    reason = models.TextField(blank=True)
    kind = models.CharField(max_length=16)
    target = models.CharField(max_length=MAX_LENGTH, db_index=True)
    target_name = models.CharField(max_length=300, blank=True)
    name = models.CharField(max_length=MAX_LENGTH, blank=True, db_index=True)
    before = models.JSONField(null=True)
    after = models.JSONField(null=True)
    undoes = models.CharField(max_length=32, blank=True)
    action = models.CharField(max_length=16, blank=True)  # an `Action`, if one is known
    is_untold = models.BooleanField(default=False, editable=False)  # they were not there

    in_words: ClassVar[Callable[[Any], str]]  # which the layers above supply

    class Meta:
        verbose_name_plural = "log"

    @property
    def who(self) -> Any:
        """The live account or object that it was done to, if it was done to one that is left."""
        key = owner_concerned(self)
        return keys.owner_of(key) if key else None

    @property
    def permission(self) -> str | None:
        return split_zone(self.name)[0] if self.kind in (*OWNED, "inherit", "depend") else None

    @property
    def zone(self) -> str | None:
        return split_zone(self.name)[1] if self.permission else None

    @property
    def sentence(self) -> str:
        return LogEntry.in_words(self)

    @property
    def step(self) -> Step:
        return logged_step(self.kind, self.target, self.name, self.before, self.after)

    def __str__(self) -> str:
        return f"{self.pk} {self.kind} {self.target} {self.name}".strip()


class Notice(models.Model):
    """Tells other processes what to drop from their caches."""

    key = models.CharField(max_length=300)
    origin = models.CharField(max_length=32)

    class Meta:
        default_permissions = ()


class Mutex(models.Model):
    """Writers lock an id here for each fact that they change. See `writes.py`."""

    turn = models.BooleanField(default=False)

    class Meta:
        default_permissions = ()
