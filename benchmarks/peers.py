"""pycasbin and cedarpy, in memory, in a virtualenv of their own: Evennia 5 excludes pycasbin."""

import json
import os
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

import casbin
import cedarpy

from benchmarks.roles import System, group_of

MODEL = """
[request_definition]
r = sub, obj
[policy_definition]
p = sub, obj
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = r.obj == p.obj && g(r.sub, p.sub)
"""


class Casbin(System):
    def name(self) -> str:
        return f"pycasbin {version('pycasbin')} {type(self.enforcer).__name__}"

    def prepare(self) -> None:
        self.paths = [Path(os.environ["BENCH_DB"]).with_suffix(end) for end in (".conf", ".csv")]
        lines = [f"p, group{n // 10}, perm{n // 10}x{n % 10}" for n in range(self.size)]
        for user in range(self.size // 2):
            lines += [f"g, user{user}, player", f"g, user{user}, group{group_of(user, self.size)}"]
        for path, text in zip(self.paths, (MODEL, "\n".join(lines)), strict=True):
            path.write_text(text)

    def load(self) -> None:
        self.enforcer = casbin.Enforcer(*map(str, self.paths))

    def ask(self, user: int, permission: str) -> bool:
        return bool(self.enforcer.enforce(f"user{user}", permission))

    def give(self, user: int, group: int) -> None:
        self.enforcer.add_grouping_policy(f"user{user}", f"group{group}")

    def calls(self) -> Callable[[], Any]:
        asked, enforce = (
            [(f"user{u}", name) for u, name, _right in self.asked],
            self.enforcer.enforce,
        )
        return lambda: [enforce(user, name) for user, name in asked]


class FastCasbin(Casbin):
    def load(self) -> None:
        self.enforcer = casbin.FastEnforcer(*map(str, self.paths), cache_key_order=[1])


class Cedar(System):
    """One policy over an entity hierarchy, which is Cedar's quickest form of roles."""

    def name(self) -> str:
        return f"cedarpy {version('cedarpy')}"

    def prepare(self) -> None:
        self.parents = {
            f"group{g}": [f"perm{g}x{n}" for n in range(10)] for g in range(self.size // 10)
        }
        for user in range(self.size // 2):
            self.parents[f"user{user}"] = ["player", f"group{group_of(user, self.size)}"]
        self.text = self._text()

    def _text(self) -> str:
        return json.dumps(
            [
                {"uid": _uid(name), "attrs": {}, "parents": list(map(_uid, parents))}
                for name, parents in self.parents.items()
            ]
        )

    def load(self) -> None:
        policy = "permit(principal, action, resource) when { principal in resource };"
        self.policies = cedarpy.PolicySet.from_str(policy)
        self.entities = cedarpy.Entities.from_json_str(self.text)

    def _request(self, user: int, permission: str) -> dict[str, Any]:
        action = {"type": "Action", "id": "use"}
        return {"principal": _uid(f"user{user}"), "action": action, "resource": _uid(permission)}

    def ask(self, user: int, permission: str) -> bool:
        request = self._request(user, permission)
        return bool(cedarpy.is_authorized(request, self.policies, self.entities).allowed)

    def give(self, user: int, group: int) -> None:
        """Parsed entities can't be changed, so they are parsed again."""
        self.parents[f"user{user}"].append(f"group{group}")
        self.entities = cedarpy.Entities.from_json_str(self._text())

    def calls(self) -> Callable[[], Any]:
        requests = [self._request(user, name) for user, name, _right in self.asked]
        ask, policies, entities = cedarpy.is_authorized, self.policies, self.entities
        return lambda: [ask(request, policies, entities).allowed for request in requests]


def _uid(name: str) -> dict[str, str]:
    return {"type": "N", "id": name}
