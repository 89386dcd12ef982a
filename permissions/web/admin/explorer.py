"""The explorer: "may they, and why", "who can", and the graph as a picture."""

from typing import Any

from django.utils.html import format_html

from permissions.audit.questions import Question, examinable, read_question
from permissions.audit.search import find_person
from permissions.changing.validation import owner_key
from permissions.checking.errors import Unauthorized
from permissions.config import valid_name
from permissions.core.text import _
from permissions.web.admin.audiences import audience
from permissions.web.admin.blocks import Block, Box, Notes, Panel, Table
from permissions.web.admin.form_fields import Suggesting
from permissions.web.admin.links import joined
from permissions.web.admin.picture import picture
from permissions.web.admin.serving import Visit


def explorer_page(visit: Visit) -> Any:
    who, what, around = map(visit.asked, ("who", "what", "around"))
    hint = "forge:use, door/traverse"
    asked = [
        Box("who", _("Who"), Suggesting("person", placeholder=_("empty asks who can")), who),
        Box("what", _("What"), Suggesting("question", placeholder=hint), what),
        Box("around", _("Draw round"), Suggesting("name"), around),
    ]
    blocks: list[Block] = [Panel("ask", "", asked, {"": _("Ask")}, method="get")]
    centre = None
    try:
        centre = valid_name(around) if around else None
        if what:
            question = read_question(what, visit.who)
            centre = centre or (question.name if question.locked is None else None)
            blocks.append(
                _answer(visit, question, who) if who else _audience(visit, question, what)
            )
            doubt = question.doubt(visit.who)
            blocks.append(Notes([doubt.text] if doubt else [], "warning"))
    except (ValueError, Unauthorized) as refusal:
        blocks.append(Notes([refusal], "errornote"))
    return visit.page(_("Explorer"), [*blocks, picture(visit, centre)])


def _audience(visit: Visit, question: Question, typed: str) -> Block:
    return audience(visit, question, _("Who can: {question}").format(question=typed))


def _verdict(passed: bool, text: str) -> str:
    return str(format_html('<strong class="{}">{}</strong>', "yes" if passed else "no", text))


def _answer(visit: Visit, question: Question, typed: str) -> Table:
    who = examinable(find_person(typed, or_thing=True), visit.who)
    answer, prose = question.explain(who), visit.links.prose
    verdict = _verdict(answer.allowed, _("ALLOWED") if answer else _("DENIED"))
    rows = [
        [_verdict(passed, _("yes") if passed else _("no")), prose(term), prose(cause, who)]
        for passed, term, cause in answer.terms
    ]
    foot = joined([_("Who"), visit.links.person(owner_key(who))], ": ")
    return Table("answer", joined([verdict, answer.question], " "), [], rows, " ", foot)
