"""Where Evennia's launcher looks for settings. They are in `settings.py`, beside the README."""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[3]))

from settings import *  # noqa: F403
