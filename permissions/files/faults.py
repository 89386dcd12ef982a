"""A file's faults, and those that YAML would pass over because it takes them for comments."""

import re
from bisect import bisect_right
from collections.abc import Iterator

from permissions.core.text import shorten
from permissions.core.typed_json import has_comment

Place = tuple[int, int]  # a line and a column, from 0
Suspects = dict[Place, str]  # each with its line

_QUOTED_OR_COMMENT = re.compile(r"""("(?:[^"\\]|\\.)*+"|'[^']*+')|(?:^|\s)#.*""")


class FileError(ValueError):
    def __init__(self, line: int, cause: object) -> None:
        super().__init__(f"line {line}: {cause}")
        self.line = line


class Faults:
    """Those found so far in one file, so that one run can list them all."""

    def __init__(self) -> None:
        self.lines: dict[str, int] = {}  # by the message

    def add(self, *errors: FileError) -> None:
        self.lines |= {str(error): error.line for error in errors}

    def raise_if_any(self) -> None:
        if found := sorted(self.lines, key=self.lines.__getitem__):
            heading = f"{len(found)} problems to mend:\n" if found[1:] else ""
            raise ValueError(heading + "\n".join(found))


def json_comments(text: str, stop: int) -> Iterator[FileError]:
    """To YAML they would be part of a key or a value. `stop` is where it stopped being JSON."""
    first = text.count("\n", 0, stop) + 1 if text.startswith(("//", "/*"), stop) else 0
    for number, line in enumerate(text.split("\n") if "//" in text or "/*" in text else (), 1):
        if number == first or has_comment(_QUOTED_OR_COMMENT.sub(r"\1", line)):
            yield FileError(number, "JSON has no comments. Remove the // or /* and its text.")


def suspects_in(text: str) -> Suspects:
    """Each `#` that starts a comment, unless it turns out to be in quotes."""
    lines = enumerate(text.split("\n") if "#" in text else ())
    return {
        (number, sign.start()): line
        for number, line in lines
        if "#" in line
        for sign in re.finditer(r"(?<!\S)#", line)
    }


def lost_values(suspects: Suspects, scalars: list[tuple[Place, Place]]) -> Iterator[FileError]:
    """`scalars` has where each value starts and ends."""
    commented, starts = set(), [start for start, _end in scalars]
    blank_lines = {start[0] for start, end in scalars if start == end}
    for (number, column), line in suspects.items():
        nearest = bisect_right(starts, (number, column)) - 1
        if number in commented or (nearest >= 0 and (number, column) < scalars[nearest][1]):
            continue
        if _is_like_a_value(line[:column].strip(), line[column:], is_blank=number in blank_lines):
            yield FileError(
                number + 1,
                f"YAML takes {shorten(line[column:].split()[0])} for a comment. Put the value in "
                "quotes, or a space after the # if it is a comment.",
            )
        commented.add(number)


def _is_like_a_value(before: str, comment: str, *, is_blank: bool) -> bool:
    """Any word where a value is missing, and a dbref as a key, an item or part of a value."""
    if not before:
        return bool(re.match(r"#\d+(:|/\w|\s*[],}]|\s*$)", comment))
    if before.endswith((":", "-")):
        return is_blank and bool(re.match(r"#[^\s#]", comment))
    return bool(re.match(r"#\d", comment))
