"""The test game, on a database that other processes share."""

import json
import os

from tests.settings import *  # noqa: F403

TEST_ENVIRONMENT = False
DATABASES = {"default": json.loads(os.environ["SHARED_DATABASE"])}
