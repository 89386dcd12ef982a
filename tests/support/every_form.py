"""Each form of the pages, with what makes it refuse, go stale and succeed.

The lines are a Developer's, unless they begin with someone else's name. The people are those of the
example game. No case changes what another one needs, so one game serves for all.
"""

from typing import NamedTuple


class Case(NamedTuple):
    way: tuple[str, ...]  # an address, and then the links to follow
    button: str
    before: tuple[str, ...] = ()
    bad: dict | None = None  # by default, a reason that is too long
    good: dict | None = None
    meanwhile: tuple[str, ...] = ()  # while the page is open
    then: dict | None = None  # if what was typed can no longer be done


PEOPLE = {
    "dora": "Player",
    "tommy": "Player",
    "visitor": "Player",
    "hal": "Player",
    "builder": "Builder",
}
_THINGS = ", ".join(f"peg{n}" for n in range(27))


def _of(name):
    return f"people/?q=*{name}", f"*{name}"


def _guild(name, *lines):
    return f"permgroup/create {name}", f"permgroup/titles {name} = hand, mate, master", *lines


def _and_back(adding, name):
    return f"{adding} = {name}", f"{adding.replace(' ', '/del ', 1)} = {name}"


def _again(removing, holder, name):
    """It is taken away, and given again."""
    return _and_back(f"{removing} {holder}", name)[::-1]


CASES = {
    "give": Case(
        _of("dora"),
        "Give",
        (),
        {"names": "Builder orchard"},
        {"names": "lamp"},
        ("perm *dora = lamp for 1h",),
    ),
    "deny": Case(
        _of("dora"),
        "Deny",
        (),
        {"names": "oar", "duration": "3"},
        {"duration": "3d"},
        ("perm/deny *dora = oar for 1h",),
    ),
    "take": Case(
        _of("dora"),
        "Take net",
        ("perm *dora = net for 1d",),
        meanwhile=("perm *dora = net for 2d",),
    ),
    "extend": Case(
        _of("dora"),
        "Extend rope",
        ("perm *dora = rope for 1d",),
        {"more": "soon"},
        {"more": "1d"},
        ("perm *dora = rope for 2d",),
    ),
    "lift": Case(
        _of("dora"),
        "Lift sail",
        ("perm/deny *dora = sail for 1d",),
        meanwhile=("perm/deny *dora = sail for 2d",),
    ),
    "withdraw an offer": Case(
        _of("dora"),
        "Take group:cooks:hand",
        _guild("cooks", "permgroup/invite cooks:hand = *dora for 1d"),
        meanwhile=("permgroup/invite cooks:hand = *dora for 2d",),
    ),
    "appoint": Case(
        _of("dora"),
        "Appoint",
        ("role/create usher = why",),
        {"role": "group:usher", "start": "someday"},
        {"start": ""},
        ("role dora = usher for 1h",),
    ),
    "take a role": Case(
        _of("hal"),
        "Take group:crier",
        ("role/create crier = emit", "role hal = crier for 1d"),
        meanwhile=("role hal = crier for 2d",),
    ),
    "mute": Case(
        _of("hal"), "Mute", (), {"duration": "3"}, {"duration": "3h"}, ("mute hal for 1h",)
    ),
    "withdraw a warning": Case(
        _of("dora"),
        "Withdraw warning",
        ("warn dora because spam",),
        meanwhile=("warn dora because more spam",),
    ),
    "hand over": Case(
        _of("builder"),
        "Hand over",
        ("builder> create/drop bench",),
        {"heir": "*nosuch"},
        {"heir": "*dora"},
        ("lock bench = get:false()",),
    ),
    "clear": Case(
        (*_of("visitor"), "Clear"),
        "Clear",
        ("perm *visitor = map",),
        meanwhile=("perm *visitor = compass",),
    ),
    "undo": Case(
        ("logentry/?q=anchor", "Undo"),
        "Undo",
        ("permgraph/inherit Helper = anchor",),
        meanwhile=("permgraph/inherit/del Helper = anchor",),
        then={"after": "perm/undo"},
    ),
    "approve": Case(
        ("",),
        "Approve Dora medal",
        ("permit/open medal", "dora> permit/ask medal"),
        {"duration": "3"},
        {"duration": "3d"},
        ("dora> permit/withdraw medal", "dora> permit/ask medal for 1h"),
    ),
    "turn an appeal down": Case(
        ("",),
        "Turn down *tommy",
        ("mute tommy for 1d", "tommy> appeal It was my cat"),
        meanwhile=("mute tommy for 1h more",),
        then={"button": "Unmute *tommy"},
    ),
    "unmute from the front page": Case(
        ("",), "Unmute *visitor", ("mute visitor for 1d",), meanwhile=("mute visitor for 2d",)
    ),
    "set the roles up": Case(
        ("roles/",),
        "Set up",
        ("role/setup", "role/delete guide", "role/delete storyteller"),
        meanwhile=("role/create storyteller = emit", "role/delete storyteller"),
    ),
    "create a role": Case(
        ("roles/",),
        "Create",
        (),
        {"name": "Builder", "powers": ["power=boot"]},
        {"name": "porter"},
        ("role/create porter = why",),
        {"name": "doorman"},
    ),
    "powers": Case(
        ("roles/?name=warden",),
        "Save the powers",
        ("role/create warden = warn",),
        good={"powers": ["power=mute"]},
        meanwhile=("role/allow warden = boot",),
    ),
    "appoint to a role": Case(
        ("roles/?name=herald",),
        "Appoint",
        ("role/create herald = emit",),
        {"who": "Nosuch"},
        {"who": "*dora"},
        ("role dora = herald for 1h",),
    ),
    "dismiss": Case(
        ("roles/?name=scribe",),
        "Dismiss *dora",
        ("role/create scribe = why", "role dora = scribe for 1d"),
        meanwhile=("role dora = scribe for 2d",),
    ),
    "give a role more": Case(
        ("roles/?name=clerk",),
        "Give",
        ("role/create clerk = why",),
        {"names": "ink for 1d"},
        {"names": "ink"},
        _and_back("permgraph/inherit group:clerk", "ink"),
    ),
    "take from a role": Case(
        ("roles/?name=page",),
        "Take quill",
        ("role/create page = why, quill",),
        meanwhile=_again("permgraph/inherit", "group:page", "quill"),
    ),
    "add a group": Case(
        ("group/add/",),
        "Create",
        (),
        {"name": "bakers", "add_members": "*nosuch"},
        {"add_members": "*dora"},
        ("permgroup/create bakers",),
        {"name": "brewers"},
    ),
    "delete a group": Case(
        ("group/?name=dyers", "Delete"),
        "Delete",
        _guild("dyers"),
        meanwhile=("permgroup/add dyers = *dora",),
    ),
    "add members": Case(
        ("group/?name=masons",),
        "Add",
        _guild("masons"),
        {"add_members": "*nosuch"},
        {"add_members": "*dora"},
        ("permgroup/add masons = *dora for 1h",),
    ),
    "promote": Case(
        ("group/?name=coopers",),
        "Promote *dora",
        _guild("coopers", "permgroup/add coopers = *dora"),
        meanwhile=("permgroup/promote coopers = *dora",),
    ),
    "withdraw an invitation": Case(
        ("group/?name=tanners",),
        "Withdraw *dora",
        _guild("tanners", "permgroup/invite tanners = *dora"),
        meanwhile=("dora> permgroup/join tanners",),
        then={"button": "Remove *dora"},
    ),
    "remove by name": Case(
        ("group/?name=pegs",),
        "Remove",
        (f"create {_THINGS}", "permgroup/create pegs", f"permgroup/add pegs = {_THINGS}"),
        {"remove_others": "nosuch"},
        {"remove_others": "peg3"},
        ("permgroup/remove pegs = peg3", "permgroup/add pegs = peg3"),
    ),
    "give a group more": Case(
        ("group/?name=millers",),
        "Give",
        _guild("millers"),
        {"give_permissions": "flour", "zone": "nowhere"},
        {"zone": ""},
        _and_back("permgraph/inherit group:millers", "flour"),
    ),
    "take from a group": Case(
        ("group/?name=potters",),
        "Take clay",
        _guild("potters", "permgroup/give potters = clay"),
        meanwhile=_again("permgraph/inherit", "group:potters", "clay"),
    ),
    "add a leader": Case(
        ("group/?name=weavers",),
        "Appoint",
        _guild("weavers"),
        {"add_leaders": "*nosuch"},
        {"add_leaders": "*dora"},
        ("perm *dora = grant:group:weavers for 1h",),
    ),
    "remove a leader": Case(
        ("group/?name=sawyers",),
        "Remove as leader *dora",
        _guild("sawyers", "perm *dora = grant:group:sawyers for 1h"),
        meanwhile=("perm *dora = grant:group:sawyers for 2h",),
    ),
    "titles": Case(
        ("group/?name=glaziers",),
        "Set the titles",
        _guild("glaziers"),
        {"titles": "hand mate"},
        {"titles": "hand, mate, master, elder"},
        ("permgroup/titles glaziers = boy, hand, mate, master",),
    ),
    "label": Case(
        ("group/?name=joiners",),
        "Save the label",
        _guild("joiners"),
        {"description": "They join."},
        {"label": "The Joiners"},
        ("permgroup/label joiners = Woodworkers",),
    ),
    "open to requests": Case(
        ("names/?name=badge",),
        "Open to requests",
        meanwhile=("permit/open badge", "permit/close badge"),
    ),
    "matrix": Case(
        ("matrix/?names=kiln&holders=Helper,Player",),
        "See what would change",
        (),
        {},
        {"tick": ["helper,kiln"]},
        _and_back("permgraph/inherit Player", "kiln"),
    ),
    "add a policy": Case(
        ("policy/add/",),
        "Save",
        (),
        {"holder": "pilot", "which": "harbour"},
        {"actions": ["read"]},
        ("permpolicy/allow pilot = all edit",),
    ),
    "allow more": Case(
        ("policy/?holder=diver",),
        "Allow",
        ("permpolicy/allow diver = all read",),
        {"actions": ["edit"]},
        {"which": "harbour"},
        ("permpolicy/allow diver = all control",),
    ),
    "write a policy": Case(
        ("policy/?holder=keeper",),
        "Save",
        ("permpolicy/allow keeper = all read",),
        {"data": '{"entities": 1}'},
        {"data": '{"entities": true}'},
        ("permpolicy/allow keeper = all control",),
    ),
    "remove an entry": Case(
        ("policy/?holder=rigger",),
        "Remove harbour",
        ("permpolicy/allow rigger = area harbour read",),
        meanwhile=("permpolicy/allow rigger = area harbour edit",),
    ),
    "add a rule": Case(
        ("rule/add/",),
        "Save",
        (),
        {"name": "gates", "holders": ["helper"], "actions": ["view"]},
        {"types": ["exit"]},
        ("permrule/create gates = Helper; room; view",),
        {"name": "doors"},
    ),
    "change a rule": Case(
        ("rule/?name=docks",),
        "Save",
        ("permrule/create docks = Helper; object; view",),
        {"condition": "key"},
        {"value": "crate"},
        ("permrule/disable docks",),
    ),
    "add an edge": Case(
        ("edge/add/",),
        "Save",
        (),
        {"source": "Helper", "target": "a=b"},
        {"target": "ladder"},
        _and_back("permgraph/inherit Helper", "ladder"),
    ),
    "delete edges": Case(
        ("edge/?q=bucket",),
        "Delete those ticked",
        ("permgraph/inherit Helper = bucket",),
        {},
        {"ticked": "first"},
        _again("permgraph/inherit", "Helper", "bucket"),
    ),
    "add a label": Case(
        ("label/add/",),
        "Save",
        (),
        {"name": "bell", "locale": "?", "text": "A bell"},
        {"locale": "fr"},
        ("permgraph/label bell/fr = Une cloche",),
        {"locale": "de"},
    ),
    "delete labels": Case(
        ("label/?q=horn",),
        "Delete those ticked",
        ("permgraph/label horn = A horn",),
        {},
        {"ticked": "first"},
        ("permgraph/label horn = A loud horn",),
    ),
    "add a timed grant": Case(
        ("assignment/add/",),
        "Save",
        (),
        {"who": "*dora", "name": "flag"},
        {"duration": "1d"},
        ("perm *dora = flag for 1h",),
    ),
    "delete timed grants": Case(
        ("assignment/?q=whistle",),
        "Delete those ticked",
        ("perm *dora = whistle for 1d",),
        {},
        {"ticked": "first"},
        ("perm *dora = whistle for 2d",),
    ),
}


def try_form(case, tab, type_line, batches):
    """`tab` drives a page, `type_line` a player, and `batches` counts the changes in the log."""

    def type_all(lines):
        for line in lines:
            who, _mark, text = line.rpartition("> ")
            type_line(who or "developer", text)

    def is_refused_and_kept(typed, button):
        count = batches()
        tab.fill(button, typed)
        tab.press(button)
        assert (tab.is_error(), batches()) == (True, count), tab.said()
        if button in tab.buttons() and "ticked" not in typed:
            assert tab.values(button, typed) == typed, tab.values(button, typed)

    type_all(case.before)
    tab.open(*case.way)
    button, then = case.button, dict(case.then or {})
    reason = {"reason": "I mean it"} if case.bad != {} else {}
    if case.bad != {}:
        too_long = (case.good or {}) | {"reason": "x" * 1001}
        is_refused_and_kept(case.bad | reason if case.bad else too_long, button)
    tab.fill(button, (case.good or {}) | reason)
    type_all(case.meanwhile)
    is_refused_and_kept((case.good or {}) | reason, button)
    if line := then.pop("after", None):
        type_all([line])
        tab.open(*case.way)
    button, count = then.pop("button", button), batches()
    tab.fill(button, then)
    tab.press_twice(button)
    if "Confirm" in tab.buttons():
        assert batches() == count
        tab.press_twice("Confirm")
    assert (batches(), tab.successes(), tab.is_error()) == (count + 1, 1, False), tab.said()
