"""Evennia's test runner, with the clock and the dice taken out of Evennia's own tests."""

import random
import sys

from evennia.server.tests.testrunner import EvenniaTestSuiteRunner


class SteadyRunner(EvenniaTestSuiteRunner):
    def run_suite(self, suite, **kwargs):
        random.seed(0)
        # One test expects two backups to get the same file name, and names tell the second.
        if backup := sys.modules.get("evennia.contrib.utils.database_backup.database_backup"):
            backup.DATETIME_FORMAT_STR = "backup"
        return super().run_suite(suite, **kwargs)
