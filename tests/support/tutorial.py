"""What the processes of `test_adoption.py` run. None of it needs the app."""

from evennia import AccountDB, ChannelDB, ObjectDB, create_account, create_object

ODD_LOCKS = (
    "a:(true() or false()) and false();b:Not perm(Builders);c:perm_above(smith);d:perm(smith)"
)


def populate():
    create_object(key="odd", locks=ODD_LOCKS)
    create_object(key="spoilt").lock_storage = "get:all();edit:gone()"
    for rank in ("Guests", "Player", "Helper", "Builders", "Admin", "Developer"):
        for quelled in (False, True):
            name = rank + "Quelled" * quelled
            account = create_account(
                name, None, None, permissions=[rank, *["smith"] * (rank == "Admin")]
            )
            account.create_character(key=name, permissions=["Helper"])[0].account = account
            account.db._quell = quelled
    return list(ObjectDB.objects.values_list("db_key", flat=True))


def place(owner):
    return f"{owner.__dbclass__.__name__.lower().removesuffix('db')}:{owner.pk}"


def answers():
    """For each stored lock, who passes it."""
    subjects = [*AccountDB.objects.all(), *ObjectDB.objects.filter(db_account__isnull=False)]
    subjects += ObjectDB.objects.filter(db_key__in=["odd", "Ghostly apparition"])
    return {
        f"{place(locked)} {access_type}": [
            [place(who), place(getattr(who, "db_account", None) or who)]
            for who in subjects
            if locked.access(who, access_type)
        ]
        for model in (ObjectDB, AccountDB, ChannelDB)
        for locked in model.objects.all()
        for access_type in {
            part.partition(":")[0].strip() for part in locked.lock_storage.split(";")
        }
    }
