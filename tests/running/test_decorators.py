import re

import evennia
import pytest
from evennia.utils import evmenu
from rest_framework import generics, serializers, viewsets
from rest_framework.decorators import api_view
from rest_framework.response import Response
from rest_framework.test import APIRequestFactory, force_authenticate
from twisted.internet import reactor
from twisted.internet.defer import inlineCallbacks

import permissions
from permissions import Context, Unauthorized, UnknownUser, require_admin, require_entity
from permissions.models import LogEntry
from permissions.web.client import guard_input
from permissions.web.rest import EntityPermission, guard_view
from tests.support.commands import CmdWave, equip
from tests.wording import phrases


@require_entity("control")
def switch_on(lights):
    for light in lights:
        light.db.on = True


@require_admin
def stop_game():
    return "stopped"


def is_the_refusal(heard):
    """That of `stop_game`, and nothing else."""
    return bool(re.fullmatch(phrases.ADMINS_ONLY, heard))


class Valve(evennia.DefaultObject):
    @require_entity("control")
    def turn(self, caller):
        return stop_game()


@pytest.fixture
def lights(game):
    permissions.set_policy("cook", {"entities": {"entity_ids": {"light.kitchen": True}}})
    return [game.thing(name, tags=[(f"light.{name}", "entity")]) for name in ("kitchen", "hall")]


def test_all_targets_are_checked_before_any_is_touched(game, lights):
    context = Context(user_id=game.account("cook").id)
    with pytest.raises(Unauthorized, match=f"{phrases.MAY_NOT} operate hall") as refusal:
        switch_on(iter(lights), context=context)
    assert vars(refusal.value) == {
        "context": context,
        "user_id": context.user_id,
        "entity_id": "light.hall",
        "config_entry_id": None,
        "perm_category": "entities",
        "permission": "control",
    }
    assert not lights[0].db.on
    switch_on(iter(lights[:1]), context=context)
    assert lights[0].db.on


def test_an_unknown_user_is_refused(lights):
    with pytest.raises(UnknownUser) as refusal:
        switch_on(lights, context=Context(user_id=404))
    assert (refusal.value.entity_id, refusal.value.permission) == ("light.kitchen", "control")


def test_only_a_context_without_anyone_is_the_system(game):
    assert stop_game() == stop_game(context=Context()) == "stopped"
    assert stop_game(context=Context(game.account("Admin").id)) == "stopped"
    for who in (game.account("Builder"), game.thing("npc"), game.connect(), None):
        with pytest.raises(Unauthorized, match=phrases.ADMINS_ONLY):
            stop_game(context=Context.of(who))


def test_the_context_is_passed_along(game):
    permissions.set_policy("Player", permissions.USER_POLICY)
    valve = game.thing(typeclass=Valve)
    with pytest.raises(Unauthorized, match=phrases.ADMINS_ONLY):
        valve.turn(game.account("Player"))
    assert valve.turn(game.account("Admin")) == "stopped"
    parent = Context(3)
    child = parent.child()
    assert (child.user_id, child.parent_id, child.id != parent.id) == (3, parent.id, True)


def test_require_permission_needs_every_name(game):
    forge = permissions.require_permission("smith", "Builders")(lambda caller: "forged")
    assert forge(game.account("smith", "Admin")) == "forged"
    with pytest.raises(Unauthorized, match="Builder"):
        forge(game.account("smith"))


def test_what_is_done_for_someone_is_logged_as_theirs(game):
    context = Context(game.account("Developer", key="dev").id)
    permissions.grant(game.room, "a", by=context)
    with context:
        permissions.grant(game.room, "b")
    logged = LogEntry.objects.filter(name__in="ab").order_by("pk")
    assert [(e.actor_name, e.trusted) for e in logged] == [("*dev", False), ("*dev", True)]


def deferred(self):
    yield None
    stop_game()


@pytest.mark.parametrize(
    "hooks",
    [
        {"at_pre_cmd": lambda self: stop_game()},
        {"parse": lambda self: stop_game()},
        {"func": lambda self: (stop_game(), self.msg("You wave."))},
        {"func": inlineCallbacks(deferred)},
    ],
)
def test_unauthorized_cancels_any_command_with_a_plain_refusal(game, hooks):
    tommy = game.player("Tommy")
    equip(tommy, type("Guarded", (CmdWave,), hooks)())
    assert is_the_refusal(tommy("wave"))


def test_a_command_is_still_its_callers_after_a_question(game):
    class Asking(CmdWave):
        def func(self):
            yield "Sure?"
            self.msg(stop_game())

    for player, reply in (
        (game.player("Tommy"), phrases.ADMINS_ONLY),
        (game.player("Ada", "Admin"), "stopped"),
    ):
        equip(player, Asking())
        player("wave")
        assert re.match(reply, player("yes"))


def request(view, user, method="get", data=None, **kwargs):
    made = getattr(APIRequestFactory(), method)("/", data, format="json" if data else None)
    force_authenticate(made, user)
    return view(made, **kwargs)


def test_a_guarded_view(game):
    view = api_view(["POST"])(guard_view(lambda request: Response(stop_game())))
    assert request(view, game.account("Admin"), "post").data == "stopped"
    refused = request(view, game.account(), "post")
    assert refused.status_code == 403 and is_the_refusal(refused.data["detail"])
    quelled = game.account("Admin")
    quelled.db._quell = True
    assert request(view, quelled, "post").status_code == 403


class KeySerializer(serializers.ModelSerializer):
    class Meta:
        model = evennia.ObjectDB
        fields = ("db_key",)


class Things(viewsets.ModelViewSet):
    queryset = evennia.ObjectDB.objects.order_by("pk")
    serializer_class = KeySerializer
    permission_classes = (EntityPermission,)
    pagination_class = None


def test_the_entity_permission_class(game, lights):
    cook = game.account("cook")
    listing = Things.as_view({"get": "list", "post": "create"})
    detail = Things.as_view({"get": "retrieve", "patch": "partial_update"})
    assert request(listing, cook).data == [{"db_key": "kitchen"}]
    assert request(listing, None).status_code == 403
    assert request(listing, cook, "post", {"db_key": "new"}).status_code == 403
    assert request(detail, cook, pk=lights[1].pk).status_code == 403
    assert request(detail, cook, "patch", {"db_key": "lamp"}, pk=lights[0].pk).status_code == 200


def test_the_permission_class_enters_the_context(game):
    class Stop(generics.GenericAPIView):
        permission_classes = (EntityPermission,)

        def post(self, request):
            return Response(stop_game())

    assert request(Stop.as_view(), game.account(), "post").status_code == 403


def test_a_guarded_input_function(game):
    @guard_input
    @require_admin
    def create_user(session, *args, **kwargs):
        return "created"

    assert create_user(game.player("Ada", "Admin").session) == "created"
    for session, code in (
        (game.player("Tommy").session, "unauthorized"),
        (game.connect(), "not_logged_in"),
    ):
        assert create_user(session, context=None) is None
        error = session.sent[-1]["unauthorized"][1]
        assert (error["call"], error["code"]) == ("create_user", code)


def test_the_context_outlasts_a_delay_a_generator_and_keyword_arguments(game):
    seen, tommy = [], game.account()
    with Context.of(tommy):
        reactor.callLater(0, lambda: seen.append(Context.current().user_id))
    reactor.runUntilCurrent()
    assert seen == [tommy.id]

    @permissions.require_permission("Player")
    def later(**kwargs):
        yield stop_game()

    with pytest.raises(Unauthorized, match=phrases.ADMINS_ONLY):
        next(later(caller=tommy))


class Bolted(evennia.DefaultObject):
    @require_admin
    def at_pre_move(self, destination, **kwargs):
        return True


def test_a_refusal_gets_past_evennias_own_catching(game):
    tommy, crane = game.player("Tommy"), game.thing("crane", typeclass=Bolted)
    assert is_the_refusal(tommy("get crane"))
    assert crane.location == game.room
    evmenu.get_input(tommy.char, "Sure?", lambda *args: stop_game())
    assert is_the_refusal(tommy("yes"))
    evmenu.ask_yes_no(tommy.char, "Sure?", lambda *args, **kwargs: stop_game())
    assert is_the_refusal(tommy("yes"))
    assert "Limbo" in tommy("look")


def test_a_list_under_another_objects_url_is_filtered_too(game, lights):
    assert request(Things.as_view({"get": "list"}), game.account(), pk=game.room.pk).data == []


class Toll(evennia.DefaultRoom):
    @require_admin
    def at_pre_object_receive(self, *args, **kwargs):
        return True


def test_a_refused_move_stops_the_command_and_is_not_called_a_bug(game):
    toll, tommy = evennia.create_object(Toll, "Toll"), game.player("Tommy")

    def func(self):
        self.caller.move_to(toll)
        self.caller.db.charged = True

    equip(tommy, type("Cross", (CmdWave,), {"func": func})())
    assert is_the_refusal(tommy("wave"))
    assert (tommy.char.location, tommy.char.db.charged) == (game.room, None)


def test_a_refusal_that_the_game_catches_is_the_games_and_the_logger_never_raises(game):
    def func(self):
        try:
            stop_game()
        except Unauthorized:
            evennia.logger.log_trace()
            self.msg("The lever is stiff.")

    equip(tommy := game.player("Tommy"), type("Pull", (CmdWave,), {"func": func})())
    assert tommy("wave") == "The lever is stiff."
