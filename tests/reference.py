"""Public reference data, which is read in place from SFEM_REFERENCE_DATA."""

import json
import os
import re
from pathlib import Path

import pytest

from sfem.probability import Exponential, Lognormal, Normal, Uniform

ROOT = Path(__file__).parent.parent
_FOLDER = os.environ.get("SFEM_REFERENCE_DATA")
DATA = Path(_FOLDER).resolve() if _FOLDER else None
needs_data = pytest.mark.skipif(DATA is None, reason="SFEM_REFERENCE_DATA is not set")


def reliability_problems():
    if DATA is None:
        return []
    return json.loads((DATA / "reliability_problems.json").read_text())


def arguments(problem):
    """The keywords of `reliability` for one of the public problems."""
    families = {"normal": Normal, "lognormal": Lognormal, "exponential": Exponential}
    variables = {
        v["name"]: Uniform(v["low"], v["high"])
        if v["distribution"] == "uniform"
        else families[v["distribution"]](v["mean"], v["sd"])
        for v in problem["variables"]
    }
    names, matrix = list(variables), problem.get("pearson_correlation", [])
    pairs = [(names[i], names[j], matrix[i][j]) for i in range(len(matrix)) for j in range(i)]
    return {"limit_state": problem["limit_state"], "variables": variables, "correlation": pairs}


def fenced_blocks(page):
    """(language, text) of each block of code in a Markdown page."""
    return re.findall(r"^```(.*?)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)
