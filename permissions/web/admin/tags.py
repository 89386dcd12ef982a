"""Holding Evennia's own admin pages for tags to "Who may give what"."""

from typing import Any

from django.forms import ValidationError

from permissions.changing import changes
from permissions.changing.tag_edits import adding, removing, spelled
from permissions.checking.contexts import Context
from permissions.config import valid_name
from permissions.core.names import PERMISSION
from permissions.hooks.patching import Function
from permissions.web.admin.forms import rehearse

Row = tuple[str, str | None, str | None]  # key, category, type


def _before_and_after(form: Any) -> tuple[Row | None, Row | None]:
    tag, entered = form.instance.tag if form.instance.pk else None, form.cleaned_data
    before = tag and (tag.db_key, tag.db_category, tag.db_tagtype)
    if entered.get("DELETE") or not entered.get("tag_key"):
        return before, None
    return before, (
        entered["tag_key"],
        entered["tag_category"] or None,
        entered["tag_type"] or None,
    )


def vetting_inline(get_formset: Function) -> Function:
    def wrapper(self: Any, request: Any, obj: Any = None, **kwargs: Any) -> Any:
        base = get_formset(self, request, obj, **kwargs)

        class Vetted(base):  # type: ignore[misc, valid-type]
            def edits(self) -> dict[Any, tuple[Row | None, Row | None]]:
                rows = {form: _before_and_after(form) for form in self.forms if form.has_changed()}
                return {
                    f: pair
                    for f, pair in rows.items()
                    if any(r and r[2] == PERMISSION for r in pair)
                }

            def write(self) -> None:
                planned = []
                for before, after in self.edits().values():
                    if before and before[2] == PERMISSION:
                        planned += removing(self.instance, [before[:2]])
                    if after and after[2] == PERMISSION:
                        valid_name(after[0])
                        planned += adding(self.instance, spelled(*after[:2]))
                changes.apply(planned, Context.of(request.user))

            def clean(self) -> None:
                super().clean()
                if any(self.errors) or not self.edits():
                    return
                if any(a and b and a[2] != b[2] for a, b in self.edits().values()):
                    raise ValidationError("To change a tag's type, delete it and add another.")
                if not self.instance.pk:
                    raise ValidationError("Save this first, and then give it permissions.")
                rehearse(self.write)

            def save(self, commit: bool = True) -> None:
                if edits := self.edits():
                    self.write()
                for form in edits:  # done, so Evennia's formset must find them unchanged
                    form.changed_data, form.cleaned_data["DELETE"] = [], False
                super().save(commit)

        return Vetted if hasattr(self.parent_model, "permissions") else base

    return wrapper


def sparing_permissions(has_permission: Function) -> Function:
    """One permission tag is shared by all who hold it: renaming it would give them all another."""

    def wrapper(self: Any, request: Any, obj: Any = None) -> bool:
        is_permission = obj is not None and obj.db_tagtype == PERMISSION
        return not is_permission and bool(has_permission(self, request, obj))

    return wrapper


def refusing_permission_type(clean: Function) -> Function:
    def wrapper(self: Any) -> Any:
        if self.cleaned_data.get("db_tagtype") == PERMISSION:
            raise ValidationError("Permissions are given on the account's or object's own page.")
        return clean(self)

    return wrapper
