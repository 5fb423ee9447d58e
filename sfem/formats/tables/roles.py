"""The role that a header usually stands for, as Nf does for a life."""

import re
from collections.abc import Sequence
from typing import Literal

from sfem.formats.tables.cells import Cell, plain, text_of
from sfem.formats.tables.headers import split_header, squeezed

_T_WITH_SCALE = re.compile(r"t[\s,/_(\[]+(°|deg ?)?[ck][)\]]?")
_KIND = "(nominal|nom|applied|cyclic|test|net|gross|axial|hotspot|bending)?"
_RANGE = "(δσ|δs|deltas|deltasigma|deltastress|dsigma|ds|sr|σr)"
_AMPLITUDE = "(sa|σa|sigmaa|samp|salt|δσ/2|δs/2)"
_CYCLES = "((number|no|num|nr)(of)?)?(load)?cycles?"
_ANY_CYCLES = rf"{_CYCLES}n?|(k|m|kilo|mega)cycles?|n?cycles|zyklen|lastwechsel|循环(次数|周次)"
# For each role, patterns for a squeezed name. An earlier pattern wins over a later one.
_USUAL = {
    "stress": (
        rf"{_KIND}stressrange({_RANGE}|s)?|{_RANGE}|应力范围|(spannungs)?schwingbreite",
        rf"({_KIND}stressamp(litude|l)?|alternatingstress)({_AMPLITUDE}|s)?|{_AMPLITUDE}|应力幅值?"
        "|spannungsamplitude",
        rf"{_KIND}stress(es|level)?(s|σ)?|应力|spannung",
        "s|σ|sigma|amplitude",
        "mpa|ksi|psi",
    ),
    "life": (
        rf"(fatiguelife|life|lives|lifetime|endurance|{_CYCLES}(to|at)(failure|fracture))(nf?)?"
        rf"|nf|nfail(ure)?|{_CYCLES}nf|(time|hours)to(failure|rupture)|ttf|rupture(time|life)"
        "|(疲劳)?寿命|lebensdauer|(bruch)?schwingspielzahl",
        _ANY_CYCLES,
        "n|hours",
    ),
    "cycles": (rf"{_ANY_CYCLES}|cyclecount|elapsedcycles", "n"),
    "failed": ("fail|fractured|broken|broke|bruch|失效|断裂",),
    "run_out": ("runouts?|ro|(right)?censored|suspended|suspension|survived|durchläufer",),
    "count": ("counts|quantity|qty|(number|no)of(specimens|units|items)",),
    "temperature": ("(test)?temp(erature|eratur)?|温度", "celsius|kelvin"),
    "specimen": ("(specimen|sample|coupon|spec)(id|no|nr|number|name)?|试样(编号)?|probe", "id"),
    "length": ("cracklengtha?|裂纹长度|risslänge", "a"),
    "depth": ("crackdeptha?|裂纹深度",),
    "delta_k": ("δk|dk|deltak|krange|stressintensity(factor)?range(δk)?",),
    "rate": ("((fatigue)?(crack)?growthrate)?da/?dn|(fatigue)?(crack)?growthrate|fcgr",),
}
# Letters that name a role in brackets, as in "Life (N)", though they also spell a unit.
_SYMBOLS = {
    "stress": "s|σ",
    "life": "n",
    "cycles": "n",
    "count": "n",
    "temperature": "t",
    "length": "a|c",
    "depth": "a|d",
    "crack.a": "2?a|d|h",
    "crack.c": "2?c|l",
    "crack.depth": "d|h|z",
    "plate.thickness": "t|b",
    "pipe.thickness": "t|b",
    "pipe.outer_diameter": "d",
    "pipe.inner_diameter": "d",
    "load.pressure": "p",
    "plate.width": "w",
    "delta_k": "δk|dk",
    "rate": "da/dn",
}


def is_symbol(text: str, role: str) -> bool:
    """Whether the text is the usual letter for the role, as N is for a life."""
    return role in _SYMBOLS and re.fullmatch(_SYMBOLS[role], squeezed(text)) is not None


def usual_columns(cells: Sequence[Cell], role: str) -> list[int]:
    """The columns whose header is a usual one for the role, such as Nf for a life."""
    names = [split_header(text_of(cell)).name for cell in cells]
    if role == "temperature":  # without a scale, T could be a time or a thickness
        names = [
            "temp" if _T_WITH_SCALE.fullmatch(plain(c)) else name
            for c, name in zip(cells, names, strict=True)
        ]
    for pattern in _USUAL.get(role, ()):
        found = [c for c, name in enumerate(names) if re.fullmatch(pattern, squeezed(name))]
        # Beside N, n is a count; and beside a, A is a specimen.
        in_usual_case = [column for column in found if names[column] in ("N", "a")]
        if found:
            return in_usual_case or found
    return []


def stress_kind_of(header: str) -> Literal["amplitude", "range"] | None:
    """Whether a header says that its stress is an "amplitude" or a "range"."""
    name = squeezed(split_header(header).name)
    words = [name, *map(squeezed, re.split(r"[\s,()\[\]]+", header))]
    if re.search(r"(half|semi)\W*(stress )?range|range\W*(half|/\s*2)", plain(header)):
        return "amplitude"
    if re.search(r"range|范围|schwingbreite|peak.to.peak", plain(header)):
        return "range"
    if re.search(r"ampl|alternating|幅|±|\+/-|(δσ|δs)\s*/\s*2", plain(header)) or name.endswith(
        "amp"
    ):
        return "amplitude"
    if any(re.fullmatch(f"{_AMPLITUDE}|amp", word) for word in words):
        return "amplitude"
    return "range" if any(re.fullmatch(_RANGE, word) for word in words) else None
