"""`permgraph`."""

from collections.abc import Callable, Iterator
from typing import ClassVar

import permissions
from permissions.changing.labels import relabel
from permissions.commands.base import PERM_LOCK, PermissionCommand, labelled
from permissions.commands.listing import MOST_LINES, section
from permissions.commands.trying import TryingCommand
from permissions.config import display, valid_name
from permissions.core.graph import Graph
from permissions.core.names import in_zone
from permissions.core.text import _
from permissions.explaining.advice import switch_notes, what_it_opens
from permissions.explaining.listings import closed_switches, current_graph

_DEEPEST = 12


class CmdPermGraph(TryingCommand):
    """
    show and change what permissions inherit and depend on

    Usage:
      permgraph [<name>]
      permgraph/inherit <holder> = <names> [in <zone>] [because <reason>]
      permgraph/inherit/del <holder> = <names> [in <zone>] [because <reason>]
      permgraph/depend <name> = <needed> [because <reason>]
      permgraph/depend/del <name> = <needed> [because <reason>]
      permgraph/label <name>[/<language>] = [<label>[; <description>]]

    Whoever has <holder> also has what it inherits. A name that depends on
    another passes only while that one passes too. Only Developers change
    dependencies. *dora stands for her account. Add /try to any change to see
    who would gain and lose what.

    Examples:
      permgraph/inherit Helper = command:boot
      permgraph/inherit Admin = command:dig:option:teleport
      permgraph/inherit *dora = command:find
      permgraph/depend forge:use = forge:lit
      permgraph forge:use

    A switch is open to all who may use its command until some name inherits
    it. From then on it is for the holders of that name.
    """

    key = "permgraph"
    locks = PERM_LOCK
    _looking = ("show",)
    _routes: ClassVar[dict[str, str]] = {
        "": "show",
        "del/inherit": "uninherit",
        "inherit": "inherit",
        "depend": "depend",
        "del/depend": "undepend",
        "label": "label",
    }

    def _do_show(self) -> None:
        graph = current_graph()
        if self.rhs is not None:
            raise self._usage("permgraph/inherit <holder> = <names>")
        if not self.args:
            edges = [
                f"{display(name)} {arrow} {', '.join(map(display, targets))}"
                for arrow, table in ((">", graph.inherits), (_("needs"), graph.depends))
                for name, targets in sorted(table.items())
            ]
            self._say(*section(_("The graph:"), edges) or [_("The graph has no edges yet.")])
            return
        name = valid_name(self.args)
        label = permissions.get_label(name)
        self._say(
            _node(graph, name),
            *_tree(graph, name, "", {name}),
            *([label.description] if label and label.description else []),
            *section(_("Inherited by:"), _sources(graph.inherits, name)),
            *section(_("Needed by:"), _sources(graph.depends, name)),
            *self._typos([name]).notes(),
        )

    def _do_inherit(self) -> None:
        self._say(*change_edges(self, permissions.inherit, self.lhs))

    def _do_uninherit(self) -> None:
        self._say(*change_edges(self, permissions.uninherit, self.lhs))

    def _do_depend(self) -> None:
        self._say(*change_edges(self, permissions.depend, self.lhs))

    def _do_undepend(self) -> None:
        self._say(*change_edges(self, permissions.undepend, self.lhs))

    def _do_label(self) -> None:
        name, locale = split_locale(self.lhs)
        self._say(change_label(self, valid_name(name), locale))


def change_edges(command: PermissionCommand, change: Callable[..., bool], typed: str) -> list[str]:
    is_adding = change in (permissions.inherit, permissions.depend)
    source, tail = valid_name(typed), command._tail(stores_names=is_adding)
    if tail.span.is_timed:
        raise ValueError(_("An edge can't be timed. Give the name or the membership for a time."))
    if tail.zone and change not in (permissions.inherit, permissions.uninherit):
        raise ValueError(_("A dependency binds everywhere, and takes no zone."))
    names, zone = list(map(valid_name, tail.names)), {"zone": tail.zone} if tail.zone else {}
    typos, closed = command._typos([source, *names]), closed_switches()
    is_changed = change(source, names, by=command.caller, reason=tail.reason, **zone)
    notes = typos.notes()
    if not is_changed:
        return [_("It was so already, and nothing changed."), *notes]
    done = {
        permissions.inherit: _("{source} now inherits {names}."),
        permissions.uninherit: _("{source} no longer inherits {names}."),
        permissions.depend: _("{source} now depends on {names}."),
        permissions.undepend: _("{source} no longer depends on {names}."),
    }[change]
    graph = current_graph()
    notes += switch_notes(closed)
    names = [in_zone(name, tail.zone) for name in names]
    for name in names:
        if change is permissions.inherit:
            notes += what_it_opens(name)
        if change is permissions.uninherit and name in graph.reach([source])[0]:
            notes.append(
                _("It still reaches {name} another way. See: permgraph {source}").format(
                    name=display(name), source=display(source)
                )
            )
    return [done.format(source=display(source), names=", ".join(map(display, names))), *notes]


def split_locale(text: str) -> tuple[str, str]:
    """`smiths/fr`. A name that has a slash of its own ends in one: `a/b/`."""
    name, slash, locale = text.rpartition("/")
    return (name, locale) if slash else (text, "")


def change_label(command: PermissionCommand, name: str, locale: str = "") -> str:
    if command.rhs is None:
        raise command._usage(f"{command.key}/label <name>[/<language>] = <label>[; <description>]")
    text, semicolon, description = command.rhs.partition(";")
    relabel(name, text, description if semicolon else None, locale.strip() or None, command.caller)
    if not text.strip():
        return _("Removed the label of {name}.").format(name=display(name))
    return _("Labelled {name}: {label}").format(name=display(name), label=text.strip())


def _node(graph: Graph, name: str) -> str:
    marks = [_("provided")] if name in graph.provided else []
    marks += [_("needs {name}").format(name=display(n)) for n in graph.depends.get(name, ())]
    return labelled(name) + (f" [{', '.join(marks)}]" if marks else "")


def _tree(graph: Graph, name: str, indent: str, drawn: set[str]) -> Iterator[str]:
    children = list(graph.inherits.get(name, ()))
    if name in graph.ranks.levels:
        lower = [n for level, n in graph.ranks.names.items() if level < graph.ranks.levels[name]]
        children += lower[-1:]
    for child in children[:MOST_LINES]:
        last = child == children[-1]
        cut = child in drawn or len(indent) >= 3 * _DEEPEST or len(drawn) > MOST_LINES
        more = " ..." if cut and child in graph.inherits else ""
        yield f"{indent}{'`' if last else '+'}- {_node(graph, child)}{more}"
        if not cut:
            drawn.add(child)
            yield from _tree(graph, child, indent + ("   " if last else ":  "), drawn)


def _sources(edges: dict[str, tuple[str, ...]], name: str) -> list[str]:
    return [display(source) for source, targets in sorted(edges.items()) if name in targets]
