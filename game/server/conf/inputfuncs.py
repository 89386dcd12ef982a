"""Client calls. In the web client's console, try: Evennia.msg("crane", [], {})"""

from typing import Any

from permissions.web.client import guard_input
from typeclasses.cranes import operate_crane


@guard_input
def crane(session: Any, *args: Any, **kwargs: Any) -> None:
    session.msg(crane={"result": operate_crane()})
