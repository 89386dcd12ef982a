"""The explorer: "may they, and why", "who can", and the graph as a picture."""

from collections.abc import Iterator
from typing import Any

from django.utils.html import format_html

from permissions.audit.questions import Question, examinable, read_question
from permissions.audit.search import find_person
from permissions.changing.validation import owner_key
from permissions.checking.errors import Unauthorized
from permissions.config import valid_name
from permissions.core.text import _
from permissions.web.admin.audiences import audience
from permissions.web.admin.blocks import Block, Box, Form, Table
from permissions.web.admin.form_fields import Suggesting
from permissions.web.admin.markup import joined
from permissions.web.admin.pages.picture import picture
from permissions.web.admin.serving import Visit


def explorer_page(visit: Visit) -> Any:
    who, what, around = map(visit.asked, ("who", "what", "around"))
    hint = "forge:use, door/traverse"
    asked = [
        Box("who", _("Who"), Suggesting("person", placeholder=_("empty asks who can")), who),
        Box("what", _("What"), Suggesting("question", placeholder=hint), what),
        Box("around", _("Draw round"), Suggesting("name"), around),
    ]
    blocks: list[Block] = [Form("ask", "", asked, {"": _("Ask")}, visit.links.to("explorer/"))]
    centre = None
    try:
        centre = valid_name(around) if around else None
        if what:
            question = read_question(what, visit.who)
            centre = centre or (question.name if question.locked is None else None)
            blocks += _answers(visit, question)
    except (ValueError, Unauthorized) as refusal:
        blocks.append(visit.notes([refusal], "errornote"))
    return visit.page(_("Explorer"), [*blocks, picture(visit, centre)])


def _answers(visit: Visit, question: Question) -> Iterator[Block]:
    """To each thing that it may mean, as `perm/why` and `perm/who` give them."""
    typed = visit.asked("who")
    who = examinable(find_person(typed, or_thing=True), visit.who) if typed else None
    question = question.as_meant_of(who) if who else question
    others = question.other_readings(who or visit.who)
    for number, (heading, each) in enumerate({"": question, **others}.items()):
        suffix = f"-{number}" if number else ""
        if who:
            yield _answer(visit, each, who, heading, f"answer{suffix}")
        else:
            title = heading or _("Who can: {question}").format(question=visit.asked("what"))
            yield audience(visit, each, title, f"audience{suffix}")
    if not others and (doubt := question.doubt(visit.who)):
        yield visit.notes([doubt.text])


def _verdict(passed: bool, text: str) -> str:
    return str(format_html('<strong class="{}">{}</strong>', "yes" if passed else "no", text))


def _answer(visit: Visit, question: Question, who: Any, heading: str, id_: str) -> Table:
    answer, prose = question.explain(who, visit.who), visit.links.prose
    verdict = _verdict(answer.allowed, _("ALLOWED") if answer else _("DENIED"))
    rows = [
        [_verdict(passed, _("yes") if passed else _("no")), prose(term), prose(cause, who)]
        for passed, term, cause in answer.terms
    ]
    title = joined(filter(None, (heading, verdict, visit.unnaming(answer.question))), " ")
    return Table(
        id_, title, [], rows, " ", joined([_("Who"), visit.links.person(owner_key(who))], ": ")
    )
