"""In the Portal: noting which of GMCP and MSDP a client agreed to. Evennia notes only "OOB"."""

from collections.abc import Callable
from typing import Any

from permissions.running.steps import Function


def recording(flag: str) -> Callable[[Function], Function]:
    def wrap(agreed: Function) -> Function:
        def wrapper(self: Any, option: Any) -> Any:
            self.protocol().protocol_flags[flag] = True
            return agreed(self, option)

        return wrapper

    return wrap
