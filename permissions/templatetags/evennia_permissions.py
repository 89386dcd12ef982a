"""`{% load evennia_permissions %}`."""

from typing import Any

from django import template

from permissions.backends import PermissionBackend

register = template.Library()


@register.simple_tag
def has_perm(name: str, user: Any, obj: Any = None) -> bool:
    """As in `{% has_perm "forge:use" user as may_forge %}`. It needs no backend in the settings."""
    return PermissionBackend().has_perm(user, name, obj)
