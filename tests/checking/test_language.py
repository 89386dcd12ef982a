import ast
import gettext
import re

import pytest

import permissions
from tests.support.server import ROOT


def messages():
    for path in (ROOT / "permissions").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "_":
                yield node.args[0].value


def test_the_chinese_catalogue_has_every_message_with_its_placeholders():
    from babel.messages.pofile import read_po

    folder = ROOT / "permissions/locale"
    with (folder / "zh_Hans/LC_MESSAGES/django.po").open("rb") as file:
        written = {message.id: message.string for message in read_po(file) if message.id}
    compiled = gettext.translation("django", folder, ["zh_Hans"])
    assert written.keys() == set(messages())
    for message, text in written.items():
        assert compiled.gettext(message) == text, "run: make messages"
        assert set(re.findall(r"{\w+}", text)) == set(re.findall(r"{\w+}", message))


def test_each_reader_is_spoken_to_in_their_own_language(game):
    dev, tommy = game.player("Dev", "Developer"), game.player("Tommy")
    tommy("permgroup/language zh-CN")
    assert (reply := dev("perm/deny *tommy = command:say")) and reply.isascii()
    notice, refusal = tommy.heard(), tommy("say hi")
    assert not notice.isascii() and re.findall("[A-Za-z]+", notice) == ["Dev", "say"]
    assert not refusal.isascii() and re.findall("[A-Za-z]+", refusal) == ["say"]


@pytest.mark.parametrize(("code", "said"), [("zh", "空"), ("xx", "empty")])
def test_the_games_language_is_the_default(game, settings, code, said):
    settings.LANGUAGE_CODE = code
    with pytest.raises(ValueError, match=said):
        permissions.grant(game.room, "")
