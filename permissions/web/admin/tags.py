"""Holding Evennia's own admin pages for tags to "Who may give what"."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from django.contrib import admin, messages
from django.contrib.admin import ModelAdmin
from django.forms import ValidationError
from evennia.web.admin.tags import TagInline

from permissions.changing.validation import owner_key
from permissions.checking.contexts import Context
from permissions.checking.errors import Unauthorized
from permissions.checking.language import speaking_to
from permissions.core.grants import Spelling
from permissions.core.names import PERMISSION
from permissions.core.text import _
from permissions.grants.tag_edits import edit_tags, spelled
from permissions.running.actions import Actor, Outcome, trial_of
from permissions.web.admin.markup import link
from permissions.web.admin.serving import visit_of


class Row(NamedTuple):
    key: str
    category: str | None
    type: str | None


Edit = tuple[Row | None, Row | None]  # before and after


def _is_permission(row: Row | None) -> bool:
    return row is not None and row.type == PERMISSION


def _edit_in(form: Any) -> Edit:
    before, entered = None, form.cleaned_data
    if form.instance.pk:
        tag = form.instance.tag
        before = Row(tag.db_key, tag.db_category, tag.db_tagtype)
    if entered.get("DELETE") or not entered.get("tag_key"):
        return before, None
    category, type_ = entered["tag_category"] or None, entered["tag_type"] or None
    return before, Row(entered["tag_key"], category, type_)


class _VettedTags:
    """Mixed into the formset of a Tags table."""

    request: Any
    forms: Any
    instance: Any
    errors: Any

    def edits(self) -> dict[Any, Edit]:
        """Of the forms that were changed, those that touch a permission."""
        every = {form: _edit_in(form) for form in self.forms if form.has_changed()}
        return {form: edit for form, edit in every.items() if any(map(_is_permission, edit))}

    def write(self) -> Outcome:
        removed, added = list[Spelling](), list[Spelling]()
        for before, after in self.edits().values():
            if before and _is_permission(before):
                removed.append((before.key, before.category))
            if after and _is_permission(after):
                added += spelled(after.key, after.category)
        return edit_tags(Actor(Context.of(self.request.user)), self.instance, removed, added)

    def clean(self) -> None:
        super().clean()  # type: ignore[misc]
        if any(self.errors) or not (edits := self.edits().values()):
            return
        if any(before and after and before.type != after.type for before, after in edits):
            raise ValidationError("To change a tag's type, delete it and add another.")
        if not self.instance.pk:
            raise ValidationError("Save this first, and then give it permissions.")
        try:
            trial_of(self.write)
        except (ValueError, Unauthorized) as refusal:
            raise ValidationError(str(refusal)) from None

    def save(self, commit: bool = True) -> None:
        if edits := self.edits():
            for warning in self.write().warnings:
                messages.warning(self.request, warning)
        for form in edits:  # done, so Evennia's formset must find them unchanged
            form.changed_data, form.cleaned_data["DELETE"] = [], False
        super().save(commit)  # type: ignore[misc]


class OwnerPage(ModelAdmin):
    """The page of whatever can hold permissions."""

    def get_formsets_with_inlines(self, request: Any, obj: Any = None) -> Iterator[Any]:
        for formset, inline in super().get_formsets_with_inlines(request, obj):
            if isinstance(inline, TagInline):
                formset = type(formset.__name__, (_VettedTags, formset), {"request": request})
            yield formset, inline

    def render_change_form(self, request: Any, context: Any, *args: Any, **kwargs: Any) -> Any:
        """With a link to their page of ours."""
        response = super().render_change_form(request, context, *args, **kwargs)
        owner = context.get("original")
        has_our_pages = self.admin_site.name == admin.site.name
        visit = visit_of(request) if owner and owner.pk and has_our_pages else None
        if visit and visit.uses_perm:
            key = owner_key(owner)
            if (address := visit.links.to_person(key)) and visit.sees(key):
                with speaking_to(request.user):
                    response.context_data["permissions"] = link(address, _("Permissions"))
                response.context_data["theirs"] = response.resolve_template(response.template_name)
                response.template_name = "admin/permissions/evennias_form.html"
        return response


class TagPage(ModelAdmin):
    """One permission tag is shared by all who hold it: renaming it would give them all another."""

    def has_change_permission(self, request: Any, obj: Any = None) -> bool:
        is_permission = obj is not None and obj.db_tagtype == PERMISSION
        return not is_permission and bool(super().has_change_permission(request, obj))

    def has_delete_permission(self, request: Any, obj: Any = None) -> bool:
        is_permission = obj is not None and obj.db_tagtype == PERMISSION
        return not is_permission and bool(super().has_delete_permission(request, obj))

    def get_form(self, request: Any, *args: Any, **kwargs: Any) -> Any:
        class Form(super().get_form(request, *args, **kwargs)):  # type: ignore[misc]
            def clean(self) -> Any:
                if self.cleaned_data.get("db_tagtype") == PERMISSION:
                    raise ValidationError(
                        "Permissions are given on the account's or object's own page."
                    )
                return super().clean()

        return Form
