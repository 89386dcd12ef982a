"""The secret key, the passwords and the port: made on first use, and never committed."""

import json
import os
from pathlib import Path
from secrets import token_hex, token_urlsafe
from typing import Any

PATH = Path(__file__).resolve().parent / "server" / "secrets.json"

# Each account with its rank and what it is there to show. The first is the superuser.
ACCOUNTS = {
    "owner": ("Developer", "the superuser"),
    "developer": ("Developer", ""),
    "admin": ("Admin", "may use perm, and appoints to the roles"),
    "builder": ("Builder", ""),
    "helper": ("Helper", ""),
    "tommy": ("Player", "has a house, and gives out its key"),
    "mia": ("Player", "a moderator"),
    "visitor": ("Guest", ""),
    "wayland": ("Player", "leads the smiths' guild"),
    "dora": ("Player", "a docker"),
    "hal": ("Player", "a Builder in the harbour"),
}


def load() -> dict[str, Any]:
    if not PATH.exists():
        passwords = {name: f"{token_hex(4)}-{token_hex(4)}" for name in ACCOUNTS}
        save({"secret_key": token_urlsafe(48), "port": 4000, "passwords": passwords})
    return dict(json.loads(PATH.read_text(encoding="utf-8")))


def save(secrets: dict[str, Any]) -> None:
    descriptor = os.open(PATH, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
    with open(descriptor, "w", encoding="utf-8") as file:
        json.dump(secrets, file, indent=2)
