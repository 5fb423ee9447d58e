"""Small decks for tests, and ways to run them."""

import json
import re
import tomllib

import sfem
from sfem.deck.overrides import applied
from tests.reference import ROOT

EXAMPLES = ROOT / "sfem" / "examples"
PLATE_TEXT = """\
analysis = "crack"

[plate]
width = 180
thickness = 60
length = 200

[material]
poisson_ratio = 0.3
toughness = 3168

[crack]
a = 4
c = 8

[load]
tension = 190

[mesh]
density = 0.5
"""
PLATE = tomllib.loads(PLATE_TEXT)
PIPE = {
    "analysis": "crack",
    "pipe": {"inner_diameter": 200, "thickness": 10},
    "crack": {"kind": "surface", "orientation": "axial", "side": "inner", "a": 4, "c": 8},
    "load": {"pressure": 10},
    "material": {"poisson_ratio": 0.3},
    "mesh": {"density": 0.5},
}
JOINT = {
    "analysis": "cruciform",
    "joint": {"thickness": 10, "length": 100, "leg": 7.071},
    "load": {"stress_range": 100},
}
MARGIN_TEXT = """\
analysis = "expression"
limit_state = "R - S"

[variables]
R = { distribution = "normal", mean = 4, sd = 1 }
S = { distribution = "normal", mean = 2, sd = 1 }
"""
MARGIN = tomllib.loads(MARGIN_TEXT)


def normal(mean, cov=0.1):
    return {"distribution": "normal", "mean": mean, "cov": cov}


def lognormal(mean, cov=0.1):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def changed(deck, **changes):
    """In a keyword, two underscores stand for the dot of a key."""
    return applied(deck, {key.replace("__", "."): value for key, value in changes.items()})


def as_toml(deck):
    """With inline tables, which are JSON's but for the sign between key and value."""
    lines = (f"{key} = {json.dumps(value)}\n" for key, value in deck.items())
    return re.sub(r'"(\w+)": ', r"\1 = ", "".join(lines))


def case(deck, **changes):
    return sfem.run(changed(deck, **changes)).cases[0]


def results(deck, **changes):
    found = case(deck, **changes)
    assert found["status"] == "ok", found["error"]
    return found["results"]


def warns(found, words):
    return any(words in warning for warning in found["warnings"])
