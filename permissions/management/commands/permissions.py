"""`evennia permissions ...`: files, the doctor, pruning the log, and moving out."""

import os
from argparse import ArgumentParser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import evennia
from django.conf import settings
from django.core.management.base import BaseCommand, CommandError
from django.db import DataError, OperationalError
from evennia.utils import logger
from twisted.logger import globalLogPublisher

from permissions.audit import typos
from permissions.audit.directory import current_graph
from permissions.changing import log
from permissions.checking.slices import without_collecting
from permissions.config import display, valid_name
from permissions.core import drawing
from permissions.core.text import printable, with_likely
from permissions.core.times import parse_duration
from permissions.doctor.examination import Doctor
from permissions.doctor.findings import report
from permissions.doctor.leaving import LeavingDoctor
from permissions.files import documents, expectations, exporting, importing
from permissions.grants import keeping
from permissions.groups.channels import unsubscribe_the_lapsing
from permissions.hooks import system_checks
from permissions.running.actions import Outcome


def _keep_security_line(event: dict[str, Any]) -> None:
    """In a file of its own, as the server would write over a line that was added to its log."""
    if event.get("prefix") == "SS":
        with Path(settings.LOG_DIR, "permissions.log").open("a", encoding="utf-8") as file:
            file.write(f"{logger.timeformat()} [SS] {event['line']}\n")


@contextmanager
def _security_log() -> Iterator[None]:
    globalLogPublisher.addObserver(_keep_security_line)
    try:
        yield
    finally:
        globalLogPublisher.removeObserver(_keep_security_line)


class Command(BaseCommand):
    help = "Export, import, test, examine and draw the game's permissions."

    def add_arguments(self, parser: ArgumentParser) -> None:
        actions = parser.add_subparsers(dest="action")

        def action(name: str) -> ArgumentParser:
            return actions.add_parser(name, help=getattr(self, f"do_{name}").__doc__)

        export = action("export")
        export.add_argument("file", nargs="?", help="by default, the standard output")
        export.add_argument(
            "--format", choices=("yaml", "json"), help="by default, as the file ends"
        )
        export.add_argument(
            "--no-people", action="store_true", help="only the set-up, to move to another game"
        )
        load = action("import")
        load.add_argument("file")
        load.add_argument("--dry-run", action="store_true", help="only show what would change")
        load.add_argument("--prune", action="store_true", help="also remove what the file lacks")
        action("test").add_argument("file")
        doctor = action("doctor")
        doctor.add_argument(
            "--all", action="store_true", help="list every place, and routine notes too"
        )
        doctor.add_argument(
            "--leaving", action="store_true", help="what removing the app would change"
        )
        graph = action("graph")
        graph.add_argument(
            "name",
            nargs="?",
            metavar="permission",
            help="draw only what leads to or from this permission",
        )
        graph.add_argument("--format", choices=("mermaid", "dot"), default="mermaid")
        action("prune").add_argument("age", help="such as 90d")
        action("unsubscribe")
        keep = action("keep")
        keep.add_argument("names", nargs="+", metavar="permission")
        keep.add_argument("--accounts", action="store_true", help="give it to their accounts")
        keep.add_argument("--dry-run", action="store_true", help="only show what would change")

    def execute(self, *args: Any, **options: Any) -> Any:
        # Before Django's checks, which import the game's URLs and so perhaps its typeclasses.
        evennia._init()
        return super().execute(*args, **options)

    def handle(self, *args: Any, action: str | None, **options: Any) -> None:
        if action is None:  # Evennia's launcher keeps --help for itself
            self.print_help("evennia", "permissions")
            return
        # Names may be in any script, and failing to print one must not pass for a failed import.
        if hasattr(self.stdout, "reconfigure"):
            is_data = action in ("export", "graph")
            self.stdout.reconfigure(
                encoding="utf-8" if is_data else None, errors="backslashreplace"
            )
        try:
            if not system_checks.has_tables():
                raise CommandError(system_checks.NOT_MIGRATED, returncode=2)
            getattr(self, f"do_{action}")(**options)
        except OperationalError as error:
            raise CommandError(f"The database can't be used: {error}", returncode=2) from None
        except (ValueError, OSError, DataError) as error:
            where = f"{options['file']}: " if options.get("file") else ""
            raise CommandError(printable(f"{where}{error}"), returncode=2) from None

    def say(self, text: str) -> None:
        self.stdout.write(printable(text))

    @without_collecting()
    def do_export(self, file: str | None, format: str | None, **options: Any) -> None:
        """write the set-up, and what people were given: export [FILE] [--no-people]"""
        style = format or ("json" if file and file.lower().endswith(".json") else "yaml")
        text = documents.dump(exporting.export(with_people=not options["no_people"]), style)
        if file is None:
            self.stdout.write(text, ending="")
            return
        unfinished = Path(f"{file}.{os.getpid()}.part")
        try:
            unfinished.write_bytes(text.encode())
            unfinished.replace(file)
        except OSError as error:
            raise ValueError(f"it can't be written: {error.strerror}.") from None
        finally:
            unfinished.unlink(missing_ok=True)
        self.say(f"Exported the permissions to {file}.")

    @without_collecting()
    def do_import(self, file: str, dry_run: bool, prune: bool, **options: Any) -> None:
        """apply such a file, whole or not at all: import FILE [--dry-run] [--prune]"""
        reason = f"import of {Path(file).name}"
        document = documents.read(file)
        with _security_log():
            outcome = importing.import_document(
                document, prune=prune, dry_run=dry_run, reason=reason
            )
        self.report(outcome, "the game already matches the file", dry_run=dry_run)

    def report(self, outcome: Outcome, why_none: str, *, dry_run: bool) -> None:
        entries = outcome.entries
        for line in (*(line for e in entries for line in importing.diff(e)), *outcome.warnings):
            self.say(line)
        if not entries:
            self.say(f"Nothing to change: {why_none}.")
        elif dry_run:
            self.say(f"Nothing was changed. Changes to be made without --dry-run: {len(entries)}.")
        else:
            first = log.first_of(entries[0].batch)
            self.say(
                f"Changes made: {len(entries)}. To undo them, type in the game: perm/undo {first}"
            )

    def do_test(self, file: str, **options: Any) -> None:
        """check a file of who may and may not do what; exits with 1 on a failure"""
        outcomes = expectations.outcomes(documents.read(file))
        if not outcomes:
            raise ValueError("it has nothing to test. List an account, with may or may_not.")
        failed = [outcome for outcome in outcomes if not outcome.met]
        for outcome in outcomes:
            if outcome.note:
                self.say(f"line {outcome.line}: {outcome.note}")
        for outcome in failed:
            self.say(f"line {outcome.line}: FAILED {outcome.claim}\n{outcome.explanation}\n")
        self.say(f"{len(outcomes) - len(failed)} passed, {len(failed)} failed")
        if failed:
            raise CommandError(
                "The game differs from the file. See the FAILED lines.", returncode=1
            )

    def do_doctor(self, all: bool, leaving: bool, **options: Any) -> None:
        """check the game for broken locks, typos and what differs from plain Evennia"""
        doctor = (LeavingDoctor if leaving else Doctor)(self.stderr.write)
        for line in report(doctor.findings(), in_full=all):
            self.say(line)

    def do_graph(self, name: str | None, format: str, **options: Any) -> None:
        """draw which permissions bring or need others: graph [PERMISSION] [--format mermaid|dot]"""
        graph = current_graph()
        drawn = drawing.arrows(graph, name and valid_name(name))
        if name and not drawn:
            likely = typos.Typos([name]).likely().get(name)
            text = f"There is nothing to draw: {name} is not linked to any other permission."
            raise ValueError(with_likely(text, likely))
        self.stdout.write(getattr(drawing, format)(display, drawn), ending="")

    def do_prune(self, age: str, **options: Any) -> None:
        """delete the log's entries that are older than AGE"""
        self.say(f"Log entries deleted: {log.prune(parse_duration(age))}.")

    def do_keep(self, names: list[str], accounts: bool, dry_run: bool, **options: Any) -> None:
        """make what people have for good outlast the app: keep PERMISSION... [--accounts]"""
        with _security_log():
            outcome = keeping.keep(names, on_accounts=accounts, dry_run=dry_run)
        self.report(outcome, "all who have that were given it directly", dry_run=dry_run)

    def do_unsubscribe(self, **options: Any) -> None:
        """before moving out, take from each channel those who may not hear it for good"""
        for line in unsubscribe_the_lapsing() or ["Every subscriber may hear their channel."]:
            self.say(line)
