"""Lock text to a tree: `not` binds tighter than `and`, and `and` than `or`."""

import re
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NoReturn

from permissions.core.text import _, shorten

MAX_LENGTH = 20_000  # characters, for one access type
MAX_DEPTH = 50  # brackets and `not`s inside one another

_ACCESS_TYPE = re.compile(r"([^:(]*):")
# Evennia never minded marks and words without a meaning, or remarks, so real locks have them.
# What might negate, as `!`, `-` and `never` might, is not among them.
_MARK = r"""[\s.,:='"`@?\\]|[^\w\x00-\x7f\u00ac\u2260\uff01]|!\s*$"""
_IDLE_WORD = r"\b(?i:if|only|either|both|also|else)\b(?![(:])"
_REMARK = r"(?:#|//|--|/\*)(?:[^()]{0,300}+$|[^()\n]*+(?:\n|$))"
_FILLER = re.compile(rf"(?:{_MARK}|{_IDLE_WORD}|{_REMARK})*+")
_FILLER_AND_BRACKETS = re.compile(rf"(?:{_MARK}|{_IDLE_WORD}|{_REMARK}|[][(){{}}<>])*+")
_MODULE = re.compile(r"(?:\w+\.)*lock\w*\.")
_LABEL = re.compile(r"(?!(?i:not|and|or)\b)[\w-]+\s*:")
_STRAY_BRACKETS = re.compile(r"""[\s.,'")]*""")
_WORD = re.compile(r"\w+")
_QUOTE_OPENS = re.compile(r"""\s*(?:(\w+)\s*=\s*)?(['"])""")
_QUOTE_CLOSES = {quote: re.compile(quote + r"\s*(?=[,)])") for quote in "'\""}
_PUNCTUATION = re.compile(r"[(),]")


class LockSyntaxError(ValueError):
    """A lock that cannot be read. The message gives the position."""


@dataclass(frozen=True, slots=True)
class Call:
    name: str
    args: tuple[str, ...] = ()
    kwargs: tuple[tuple[str, str], ...] = ()
    text: str = ""
    at: int = 0


@dataclass(frozen=True, slots=True)
class Not:
    term: "Node"


@dataclass(frozen=True, slots=True)
class And:
    terms: tuple["Node", ...]


@dataclass(frozen=True, slots=True)
class Or:
    terms: tuple["Node", ...]


Node = Call | Not | And | Or


@dataclass(frozen=True, slots=True)
class Definition:
    access_type: str
    tree: Node
    # An unmatched bracket whose meaning is plain. Stored locks may have one; new ones may not.
    flaw: str | None


def split(lockstring: str) -> list[str]:
    return [part for part in lockstring.split(";") if part.strip()]


def access_type_of(text: str) -> str | None:
    """The part before the colon. A colon inside `perm(a:b)` is no such colon."""
    found = _ACCESS_TYPE.match(text)
    return found[1].strip() if found else None


def located(text: str, at: int, fault: str) -> str:
    return _("Lock '{lock}', position {position}: {fault}.").format(
        lock=shorten(text.strip(), 200),
        position=at - (len(text) - len(text.lstrip())) + 1,
        fault=fault,
    )


def parse(text: str) -> Definition:
    """Read one `access_type: expression`."""
    try:
        return _Parser(text, _FILLER).definition()
    except LockSyntaxError as error:
        try:
            return _despite_brackets(text, str(error))
        except LockSyntaxError:
            raise error from None


def _despite_brackets(text: str, fault: str) -> Definition:
    """Evennia ignores brackets. Unmatched or odd ones do no harm if they change nothing."""
    flat = _Parser(text, _FILLER_AND_BRACKETS)
    definition = flat.definition()
    ends = [flat.start, *(at for call in flat.calls for at in (call.at, call.at + len(call.text)))]
    between = (text[start:end] for start, end in zip(ends[::2], [*ends[1::2], None], strict=True))
    outline = "f()".join(between).translate(str.maketrans("[{<]}>", "((()))"))
    depths = list(accumulate(({"(": 1, ")": -1}.get(char, 0) for char in outline), initial=0))
    matched = "(" * -min(depths) + outline + ")" * (depths[-1] - min(depths))
    as_meant = _Parser(f"{definition.access_type}:{matched}", _FILLER).definition()
    if _shape(as_meant.tree) != _shape(definition.tree):
        raise LockSyntaxError(fault)
    return replace(definition, flaw=None if matched == outline else fault)


def _shape(tree: Node, within: type | None = None) -> list[object]:
    """The operators, less the brackets that change nothing."""
    if isinstance(tree, Call):
        return ["call"]
    if isinstance(tree, Not):
        return [("not", _shape(tree.term))]
    parts = [part for term in tree.terms for part in _shape(term, type(tree))]
    return parts if type(tree) is within else [(type(tree), parts)]


class _Parser:
    def __init__(self, text: str, filler: re.Pattern[str]) -> None:
        self.text, self.filler, self.at, self.start = text, filler, 0, 0
        self.access_type = access_type_of(text) or ""
        self.calls: list[Call] = []
        self.flaw: str | None = None
        self.unclosed_quotes: set[str] = set()

    def definition(self) -> Definition:
        if len(self.text) > MAX_LENGTH:
            wording = _("it is longer than {limit} characters")
            self.fail(wording.format(limit=MAX_LENGTH), MAX_LENGTH)
        if not self.access_type:
            self.fail(_("it must start with an access type and a colon, as in get:all()"))
        self.at = self.start = self.text.index(":") + 1
        tree = self.either(0)
        if self.skip() < len(self.text):
            if self.text[self.at] != ")":
                self.fail(_("expected 'and' or 'or'"))
            fault = _("this bracket closes nothing")
            if not _STRAY_BRACKETS.fullmatch(self.text, self.at):
                self.fail(fault)
            self.flaw = located(self.text, self.at, fault)
        return Definition(self.access_type, tree, self.flaw)

    def either(self, depth: int) -> Node:
        terms = [self.both(depth)]
        while self.operator("or"):
            terms.append(self.both(depth))
        return terms[0] if len(terms) == 1 else Or(tuple(terms))

    def both(self, depth: int) -> Node:
        terms = [self.term(depth)]
        while self.operator("and"):
            terms.append(self.term(depth))
        return terms[0] if len(terms) == 1 else And(tuple(terms))

    def term(self, depth: int) -> Node:
        if depth > MAX_DEPTH:
            self.fail(_("it is nested more than {limit} deep").format(limit=MAX_DEPTH))
        self.skip_access_type()
        if self.operator("not"):
            return Not(self.term(depth + 1))
        return self.group(depth) if self.text.startswith("(", self.at) else self.call()

    def group(self, depth: int) -> Node:
        opened = self.at
        self.at += 1
        tree = self.either(depth + 1)
        if self.text.startswith(")", self.skip()):
            self.at += 1
        elif self.at < len(self.text):
            self.fail(_("expected 'and', 'or' or ')'"))
        elif not (depth or self.calls[0].at < opened):
            self.flaw = located(self.text, opened, _("this bracket is never closed"))
        else:
            self.fail(_("this bracket is never closed"), opened)
        return tree

    def call(self) -> Call:
        module = _MODULE.match(self.text, self.at)
        start = module.end() if module else self.at
        word = _WORD.match(self.text, start)
        if not word or word[0].lower() in ("and", "or") or self.text[word.end() :][:1] != "(":
            self.fail(_("expected a lock function, such as perm(Builder)"))
        args: list[str] = []
        kwargs: list[tuple[str, str]] = []
        self.at = word.end()
        while self.text[self.at] != ")":
            self.at += 1
            # serversetting() reads its value as a Python literal, so that keeps its quotes.
            keyword, value = self.argument(word.end(), word[0] == "serversetting" and bool(args))
            if keyword is not None:
                kwargs.append((keyword, value or ""))
            elif value is not None:
                args.append(value)
        self.at += 1
        call = Call(word[0], tuple(args), tuple(kwargs), self.text[start : self.at], start)
        self.calls.append(call)
        return call

    def argument(self, opened: int, keep_quotes: bool) -> tuple[str | None, str | None]:
        """Read up to the comma or bracket that ends one argument: (keyword, value)."""
        if (opens := _QUOTE_OPENS.match(self.text, self.at)) and (closes := self.closing(opens)):
            self.at = closes.end()
            value = self.text[opens.end() : closes.start()]
            return opens[1], (opens[2] + value + opens[2] if keep_quotes else value)
        depth = 0
        for mark in _PUNCTUATION.finditer(self.text, self.at):
            if mark[0] == "(":
                depth += 1
            elif depth:
                depth -= mark[0] == ")"
            else:
                raw, self.at = self.text[self.at : mark.start()], mark.start()
                if "=" in raw:
                    keyword, value = raw.split("=", 1)
                    return keyword.strip(), value.strip()
                alone = self.at - len(raw) == opened + 1 and mark[0] == ")"
                return None, (raw.strip() or (None if alone or not raw else ""))
        raise LockSyntaxError(located(self.text, opened, _("this bracket is never closed")))

    def closing(self, opens: re.Match[str]) -> re.Match[str] | None:
        quote = opens[2]
        if quote in self.unclosed_quotes:  # keeps the search linear
            return None
        closes = _QUOTE_CLOSES[quote].search(self.text, opens.end())
        if not closes:
            self.unclosed_quotes.add(quote)
        return closes

    def operator(self, name: str) -> bool:
        word = _WORD.match(self.text, self.skip())
        if word and word[0].lower() == name:
            self.at = word.end()
            return True
        return False

    def skip_access_type(self) -> None:
        """One before a term, as in `cmd:perm(a) or cmd:perm(b)`, means nothing to Evennia."""
        while label := _LABEL.match(self.text, self.skip()):
            self.at = label.end()

    def skip(self) -> int:
        if filler := self.filler.match(self.text, self.at):
            self.at = filler.end()
        return self.at

    def fail(self, fault: str, at: int | None = None) -> NoReturn:
        raise LockSyntaxError(located(self.text, self.at if at is None else at, fault))
