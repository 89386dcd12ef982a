import pytest
from evennia.typeclasses.tags import PermissionHandler


def test_the_reading_methods_answer_as_evennias(game):
    names = game.thing("thing", "B", "a", ("c", "Guild")).permissions
    assert names.all() == ["a", "b", "c"]
    assert str(names) == "a,b,c"
    assert names.all(return_key_and_category=True)[2] == ("c", "guild")
    assert [tag.db_key for tag in names.all(return_objs=True)] == ["a", "b", "c"]
    assert (names.has(" A "), names.has("c"), names.has("c", "guild")) == (True, False, True)
    assert names.has(["a", "z"]) == [True, False]
    assert names.has("a", return_list=True) == [True]
    assert (names.get("A"), names.get(), names.get("z", 5)) == ("a", ["a", "b"], 5)
    assert names.get("z", return_list=True) == []
    assert names.get(category="guild", return_tagobj=True).db_key == "c"
    with pytest.raises(AttributeError):
        names.get("z", raise_exception=True)
    with pytest.raises(ValueError, match="permission or a category"):
        names.has()


def test_batches_and_categories(game):
    names = game.thing().permissions
    names.batch_add("a", "b", ("c", "guild", "a note"))
    assert names.get("c", category="guild", return_tagobj=True).db_data == "a note"
    names.batch_remove("a")
    assert names.all() == ["b", "c"]
    names.clear(category="guild")
    assert names.all() == ["b"]
    names.remove()
    assert names.all() == []


@pytest.mark.parametrize("nothing", ["", " ", [], [""]])
def test_removing_an_empty_name_removes_nothing(game, nothing):
    thing = game.thing("thing", "a")
    thing.permissions.remove(nothing)
    assert thing.permissions.all() == ["a"]


def test_a_rank_is_removed_in_every_spelling(game):
    account = game.account("Builders", "builder", "smiths")
    account.permissions.remove(["BUILDER", "smith"])
    assert account.permissions.all() == ["smiths"]


def test_a_list_with_one_bad_name_adds_none(game):
    thing = game.thing()
    with pytest.raises(ValueError, match="user:1"):
        thing.permissions.add(["a", "user:1"])
    assert thing.permissions.all() == []


def test_a_games_subclass_of_the_handler_is_ours_too(game):
    class Own(PermissionHandler):
        pass

    assert Own(game.account(superuser=True)).check("anything")


def test_a_handler_cannot_be_overwritten(game):
    with pytest.raises(AttributeError, match="is a handler"):
        game.room.permissions = ["Developer"]


def test_warm_calls_make_no_query(game, django_assert_num_queries):
    puppet, door = game.puppet(game.account("Builder")), game.thing(locks="a:perm(Builder)")
    puppet.permissions.check("warm")
    with django_assert_num_queries(0):
        assert puppet.permissions.check("Builder")
        assert not puppet.permissions.has("absent")
        assert door.access(puppet, "a")


def test_a_subclass_may_list_its_own_names_or_hold_another_type_of_tag(game):
    class Jailed(PermissionHandler):
        def all(self, *args, **kwargs):
            return ["convict"] if self.obj.db.jailed else super().all(*args, **kwargs)

    class Roles(PermissionHandler):
        _tagtype = "role"

    thing = game.thing("thing", "Builder")
    vars(thing)["_permissions_handler"] = Jailed(thing)
    assert thing.permissions.check("Builder")
    thing.db.jailed = True
    assert (thing.permissions.check("Builder"), thing.permissions.check("convict")) == (False, True)
    Roles(game.room).add("admin")
    assert (Roles(game.room).all(), game.room.permissions.all()) == (["admin"], [])
