"""Django is given the app of the package `permissions`, if that is ours."""

from importlib.util import find_spec
from pathlib import Path

from django.core.exceptions import ImproperlyConfigured


def _refuse_if_hidden() -> None:
    ours = Path(__file__).resolve().parents[1] / "permissions" / "__init__.py"
    spec = find_spec("permissions")
    if spec and spec.origin and Path(spec.origin).resolve() != ours:
        found = Path(spec.origin)
        raise ImproperlyConfigured(
            "evennia-permissions can't be installed: its package is called `permissions`, and "
            f"Python finds {found.parent if spec.submodule_search_locations else found} first. "
            "Rename that, or move it into a folder such as world/, and change the lines that "
            "import it."
        )


_refuse_if_hidden()

from permissions.apps import PermissionsConfig  # noqa: E402

__all__ = ["PermissionsConfig"]
