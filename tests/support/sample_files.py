"""A sound file, and faulty ones."""

SAMPLE = """\
format: 1
groups: [smiths]
inherits:
  group:smiths: [no, on, 12:30, "épée"]
  user:@ada: Builder
policies:
  group:smiths: {entities: {area_ids: {yes: true}}}
accounts:
  ada:
    grants:
      - group:smiths
      - {name: cook, until: 2100-01-01T00:00:00Z}
"""


RULE = "format: 1\nrules:\n  r:\n    holders: [a]\n    types: [object]\n    actions: [view]\n"

# The content, the line at fault, the bad input that the error quotes, and what it says.
BAD_FILES = [
    (SAMPLE.replace("format: 1", "format: 5"), 1, "format", "write 'format: 1'"),
    (
        SAMPLE.replace("policies", "polices"),
        6,
        "polices",
        "unknown key polices; did you mean policies?",
    ),
    (SAMPLE.replace("area_ids", "area"), 7, "entities.area", "entities.area: unknown key"),
    (SAMPLE.replace("  ada:", "  bob:"), 9, "bob", "there is no account bob"),
    (SAMPLE.replace("2100-01-01T", "soon "), 12, "soon 00:00:00Z", "'soon 00:00:00Z' is no date"),
    (SAMPLE.replace(", until: 2100-01-01T00:00:00Z", ", until: "), 12, "until", "until is empty"),
    (
        SAMPLE.replace("- group:smiths", "- client:ssl"),
        11,
        "client:ssl",
        "decides who has client:ssl",
    ),
    (SAMPLE.replace("- group:smiths", "- a, b"), 11, "a, b", "'a, b' can't be a permission"),
    (SAMPLE.replace("user:@ada: Builder", "no: group:smiths"), 5, "", "go round in a circle"),
    (
        SAMPLE.replace("user:@ada", "Group:Smiths"),
        5,
        "Group:Smiths",
        "Group:Smiths is listed twice",
    ),
    (SAMPLE.replace('"épée"', "“épée”"), 4, "“épée”", "“épée” has curly quotes"),
    (SAMPLE.replace("[smiths]", "*smiths"), 2, "", "aliases and tags"),
    (SAMPLE.replace("[smiths]", "[" * 100 + "]" * 100), 2, "", "this is nested more than 20"),
    (SAMPLE.replace("  ada:", "\tada:"), 9, "", "Indent with spaces"),
    (SAMPLE.replace("name: cook", "name: null"), 12, "null", "expected text, not null"),
    (SAMPLE.encode("latin-1"), 4, "", "this is neither UTF-8"),
    ("[" * 100_000 + "]" * 100_000, 1, "", "this is nested more than 20"),
    ("", 1, "", "the file is empty"),
    ('{"format": null}', 1, "format", "write 'format: 1'"),
    (
        '{"format": 1, "labels": {"a": {"en": "x\\ty"}}}',
        1,
        "",
        "a tab or another control character",
    ),
    # What YAML would take for a comment, or for nothing.
    (RULE + "    constraints:\n      location: #5\n", 8, "#5", "YAML takes #5 for a comment"),
    (RULE + "    constraints:\n      location:\n", 8, "", "a value is missing"),
    (RULE + "    constraints:\n      key: # the crate\n", 8, "", "a value is missing"),
    (RULE + "    constraints:\n      key: crate #5\n", 8, "#5", "YAML takes #5"),
    (RULE + "    constraints:\n      id__in:\n      - 4\n      - #5\n", 10, "#5", "YAML takes #5"),
    (
        RULE + "    constraints:\n      id__in: [4,\n        #5,\n        6]\n",
        9,
        "#5",
        "YAML takes #5",
    ),
    (RULE + "    constraints: {location: #5}\n", 8, "", "starts with # in quotes"),
    (RULE + "    enabled:\n", 7, "", "a value is missing"),
    (RULE.replace("[a]", ""), 4, "", "a value is missing"),
    ("format: 1\npolicies:\n  a:\n", 3, "", "a value is missing"),
    (
        "format: 1\npolicies:\n  a:\n    entities:\n      entity_ids:\n"
        "        #5: true\n        b: true",
        6,
        "#5",
        "YAML takes #5: for a comment",
    ),
    ("format: 1\naccounts:\n  ada:\n    denials: #vip\n", 4, "#vip", "YAML takes #vip"),
    ("format: 1\naccounts:\n  ada:\n    denials:\n    -\n", 5, "", "a value is missing"),
    ('{\n  // ours\n  "format": 1\n}', 2, "", "JSON has no comments"),
    ('// ours: all\n{\n  "format": 1\n}', 1, "", "JSON has no comments"),
    ('{\n  "format": 1// ours\n}', 2, "", "JSON has no comments"),
    ('{"format": 1, "groups": ["a" /* and b */]}', 1, "", "JSON has no comments"),
]
