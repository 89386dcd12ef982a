"""A guard holds wherever the body runs of what it guards."""

import asyncio

import pytest
from asgiref.sync import async_to_sync, sync_to_async
from django.http import HttpResponse, StreamingHttpResponse
from django.test import AsyncClient, Client
from django.urls import path
from django.utils.decorators import method_decorator
from django.views import View
from twisted.internet.defer import Deferred, ensureDeferred, inlineCallbacks

from permissions import Context, Unauthorized, require_admin
from permissions.web.client import guard_input
from permissions.web.rest import guard_view

pytestmark = pytest.mark.urls(__name__)


@require_admin
def flood():
    return "glug"


@require_admin
async def flood_soon():
    await asyncio.sleep(0)
    return "glug"


async def in_a_thread(request):
    await asyncio.sleep(0)
    return HttpResponse(await sync_to_async(flood)())


async def in_a_task(request):
    return HttpResponse(await asyncio.create_task(flood_soon()))


@require_admin
async def for_admins(request):
    return HttpResponse("glug")


class Plain(View):
    async def get(self, request):
        return await in_a_thread(request)


class ByMethod(View):
    @guard_view
    async def get(self, request):
        return await in_a_thread(request)


@method_decorator(guard_view, name="dispatch")
class ByDispatch(Plain):
    pass


def streaming(request):
    return StreamingHttpResponse(flood() for _part in range(1))


async def streaming_async(request):
    async def parts():
        yield await sync_to_async(flood)()

    return StreamingHttpResponse(parts())


VIEWS = {
    "thread": guard_view(in_a_thread),
    "task": guard_view(in_a_task),
    "stacked": guard_view(for_admins),
    "class": guard_view(Plain.as_view()),
    "method": ByMethod.as_view(),
    "dispatch": ByDispatch.as_view(),
}
STREAMS = {"stream": guard_view(streaming), "async-stream": guard_view(streaming_async)}
urlpatterns = [path(name, view) for name, view in (VIEWS | STREAMS).items()]


def get(account, name, is_asgi):
    client = AsyncClient() if is_asgi else Client()
    if account:
        client.force_login(account)

    async def asking():
        return await client.get(f"/{name}")

    return async_to_sync(asking)() if is_asgi else client.get(f"/{name}")


@pytest.fixture(autouse=True)
def plain_refusals(settings):
    """Evennia's own pages need its own addresses."""
    settings.TEMPLATES = []


@pytest.mark.parametrize("is_asgi", [False, True])
def test_an_async_view_runs_as_its_user(game, is_asgi):
    admin, player = game.account("Admin"), game.account()
    for name in VIEWS:
        assert get(admin, name, is_asgi).content == b"glug", name
        assert [get(who, name, is_asgi).status_code for who in (player, None)] == [403, 403], name
        assert Context.current() is None


@pytest.mark.filterwarnings("ignore:StreamingHttpResponse must consume")
@pytest.mark.parametrize("name", STREAMS)
def test_a_streamed_body_runs_as_its_user(game, name):
    assert b"".join(get(game.account("Admin"), name, False)) == b"glug"
    with pytest.raises(Unauthorized):
        b"".join(get(game.account(), name, False))


def test_an_async_generator_runs_for_whom_it_was_called(game):
    @require_admin
    async def users():
        try:
            yield Context.current().user_id
        except ZeroDivisionError:
            yield Context.current().user_id

    async def read(each):
        return [await anext(each), await each.athrow(ZeroDivisionError()), await anext(each, None)]

    admin, results = game.account("Admin"), []
    ensureDeferred(read(users(context=Context.of(admin)))).addBoth(results.append)
    assert results == [[admin.pk, admin.pk, None]]


@pytest.mark.parametrize("shape", ["outside", "inside", "coroutine"])
def test_an_input_function_that_waits_stays_guarded(game, shape):
    def waiting(session, pause):
        yield pause
        return flood()

    async def awaiting(session, pause):
        await pause
        return flood()

    call = {
        "outside": guard_input(inlineCallbacks(waiting)),
        "inside": inlineCallbacks(guard_input(waiting)),
        "coroutine": lambda *args: ensureDeferred(guard_input(awaiting)(*args)),
    }[shape]
    ada, tommy, results = game.player("Ada", "Admin"), game.player("Tommy"), []
    for player in (ada, tommy):
        call(player.session, pause := Deferred()).addBoth(results.append)
        pause.callback(None)
    assert results == ["glug", None]
    assert tommy.session.sent[-1]["unauthorized"][1]["code"] == "unauthorized"
