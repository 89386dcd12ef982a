import pytest
from hypothesis import given, settings, strategies as st

from permissions.core import lockparser
from permissions.core.lockcompiler import calls, compile_tree, template
from permissions.core.lockparser import LockSyntaxError, parse

VALUES = {"true": True, "false": False}


def any_case(word):
    return st.sampled_from([word, word.upper(), word.title()])


# Python's own `not`, `and` and `or` are the model.
expressions = st.recursive(
    st.sampled_from(["true()", "false()"]),
    lambda inner: st.one_of(
        st.builds("({})".format, inner),
        st.builds("{} {}".format, any_case("not"), inner),
        st.builds("{}({})".format, any_case("not"), inner),
        st.builds("{} {} {}".format, inner, any_case("and") | any_case("or"), inner),
    ),
    max_leaves=12,
)


@settings(max_examples=500)
@given(expressions)
def test_a_lock_means_what_python_would_and_calls_no_more(expression):
    ours, pythons = [], []

    def recording(into, name):
        return lambda *ask: into.append(name) or VALUES[name]

    tree = parse(f"get:{expression}").tree
    answer = compile_tree(tree, lambda call, negated: recording(ours, call.name))(None)
    assert answer is eval(expression.lower(), {n: recording(pythons, n) for n in VALUES})
    assert ours == pythons
    assert answer is eval(template(tree) % tuple(VALUES[call.name] for call, _ in calls(tree)))


@pytest.mark.parametrize(
    ("call", "args", "kwargs"),
    [
        ("f()", (), ()),
        ("f( a b , c)", ("a b", "c"), ()),
        ("f('the green key')", ("the green key",), ()),
        ('f("a, (b", c)', ("a, (b", "c"), ()),
        ("f(Bob's key)", ("Bob's key",), ()),
        ("f('Bob's key')", ("Bob's key",), ()),
        ("f(key (old, rusty))", ("key (old, rusty)",), ()),
        ("f(faction, OR)", ("faction", "OR"), ()),
        ("f(100%s)", ("100%s",), ()),
        ("f(a, compare = gt)", ("a",), (("compare", "gt"),)),
        ("f('a=b', k='c,d')", ("a=b",), (("k", "c,d"),)),
        ("serversetting(NAME, 'a, b')", ("NAME", "'a, b'"), ()),
    ],
)
def test_arguments_are_opaque_text(call, args, kwargs):
    tree = parse(f"get:{call}").tree
    assert (tree.args, tree.kwargs) == (args, kwargs)


@pytest.mark.parametrize(
    ("text", "position"),
    [
        ("get:!true()", 5),
        ("get:true() xor true()", 12),
        ("get:true() true()", 12),
        ("get:true() and", 15),
        ("get:true", 5),
        ("get:", 5),
        (" get:perm(a", 9),
        ("get:a() and (b() or c()", 13),
        ("get:a() or b()) and c()", 15),
        ("true()", 1),
        ("get:not (a() or b()", 9),
        ("get:[a() or b()] and c()", 5),
        ("get:a() == False", 12),
        ("get:-a()", 5),
        ("get:\u00aca()", 5),
        ("get:a() < b()", 9),
        ("get:a()\uff1bedit:b()", 9),
        ("get:never a()", 5),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_position(text, position):
    with pytest.raises(LockSyntaxError, match=f"position {position}:"):
        parse(text)


@pytest.mark.parametrize(
    "text", ["cmd:a())", "read:a().", "cmd:cmd:a()", "cmd:(a()", "get:'a()'", "get:a() # staff"]
)
def test_slips_with_one_plain_meaning_are_read(text):
    assert parse(text).tree.name == "a"


@pytest.mark.parametrize(
    ("text", "meant", "is_for_new_locks"),
    [
        ("cmd:perm(Builder) or cmd:pperm(Warden)", "%s or %s", True),
        ("cmd:a() and CMD : not cmd:b() or (cmd:c())", "%s and not %s or %s", True),
        ("cmd::a() or @b():", "%s or %s", True),
        ("cmd:lockfuncs.a() \\\n or `b()` // staff", "%s or %s", True),
        ("cmd:[a() and b()] or c()", "%s and %s or %s", True),
        ("edit:a() or control:b() # staff\n or locks.c()", "%s or %s or %s", True),
        ("cmd:= if either a() or else\u200b b() only\u3002", "%s or %s", True),
        ("cmd:{a()} and <b()>? -- staff", "%s and %s", True),
        ("cmd:a()) or b()", "%s or %s", False),
        ("cmd:a() or (b() and c()", "%s or %s and %s", False),
        ("cmd:a() and (not b()", "%s and not %s", False),
    ],
)
def test_what_evennia_read_as_it_was_meant_is_read_so(text, meant, is_for_new_locks):
    definition = parse(text)
    assert template(definition.tree) == meant
    assert (definition.flaw is None) is is_for_new_locks


@pytest.mark.parametrize(
    ("expression", "cause"),
    [
        ("(" * 51 + "a()" + ")" * 51, "nested.* 50"),
        ("not " * 4000 + "a()", "nested.* 50"),
        ("a() or " * 3000 + "a()", "20000"),
    ],
    ids=["brackets", "nots", "length"],
)
def test_past_the_limits_a_lock_is_refused_briefly(expression, cause):
    with pytest.raises(LockSyntaxError, match=cause) as refusal:
        parse(f"get:{expression}")
    assert len(str(refusal.value)) < 300


def test_a_lock_at_the_limits_is_read():
    assert parse("get:" + "(" * 50 + "a()" + ")" * 50).tree.name == "a"
    assert len(parse("get:" + "a() or " * (lockparser.MAX_LENGTH // 8) + "a()").tree.terms) > 2000
