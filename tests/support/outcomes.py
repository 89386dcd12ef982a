"""What a change came to, for a test to assert on in place of the reply."""

import re
import time

import permissions
from permissions.audit.holdings import own_names
from permissions.changing.validation import owner_key
from permissions.core.times import FOREVER
from permissions.models import Offer


def granted(owner):
    """What that very account or object was given, with the seconds left. None is for good."""
    return _left(own_names(owner).grants)


def denied(owner):
    return _left(own_names(owner).denials)


def offered(owner):
    """With the seconds that each is to last once it is accepted."""
    offers = Offer.objects.filter(owner=owner_key(owner))
    return {offer.name: offer.seconds and round(offer.seconds) for offer in offers}


def last_entry(about=None):
    return permissions.log(about, limit=1)[0]


def counted(listing):
    """The number and the people in a reply to `perm/who`."""
    count, people = re.search(r"(\d+)[^\d:]*: ([^:]*)$", listing).groups()
    return int(count), people


def _left(ends):
    now = time.time()
    return {name: None if end == FOREVER else round(end - now) for name, end in ends.items()}
