"""The columns of a table in the units of a deck. A unit is converted, noted or refused."""

import re
from typing import NoReturn

import numpy as np

from sfem.arrays import FloatArray
from sfem.deck.units import WrongDimension, conversion
from sfem.errors import InputError
from sfem.formats import unit_names
from sfem.formats.tables import Table
from sfem.formats.tables.cells import plain
from sfem.formats.tables.roles import stress_kind_of

# What else a life may be counted in. Hours stand here so that they need not load pint.
_OTHER_LIVES = re.compile(
    r"h|hours|km|mi(les?)?|rev(olution)?s?|blocks?|flights?|operations|starts|passes|a|y",
    re.IGNORECASE,
)
# An adjective, a participle or an abstract noun, by its ending. Units have other names.
_DESCRIBING_WORD = re.compile(r"[a-z]{4,}(al|ed|ing|ic|ive|ent|tion|ance|ary|inear)", re.IGNORECASE)
_CHANGES_THE_SCALE = re.compile(
    r"log|hundred|imperial|normali|scaled|relative|revers|revol|quintal|.*pascal", re.IGNORECASE
)
_WHOLE_SIZE = re.compile(r"(?<![\w/])2\s?[ac](?![a-z])|total|full|tip.to.tip", re.IGNORECASE)
_UNIT_WORD = re.compile(
    r"(?<![^\W\d_])(?i:inch(?:es)?|mils|thou|[cmµμ]m|[kp]si|[kmg]pa)(?![^\W\d_])"
    r'|(?<=_)in(?=_)|(?<=[a-z])In$|(?<![\d\s])\s?%|["″]$'
)
_REVERSALS = re.compile(r"reversals?|\b2nf?\b", re.IGNORECASE)
# What takes each scale to °C: a factor and an offset.
_TEMPERATURES = {"°C": (1.0, 0.0), "K": (1.0, -273.15), "°F": (5 / 9, -160 / 9)}


def in_unit(
    table: Table, role: str, unit: str, positive: bool = False, blanks: bool = False
) -> FloatArray:
    """A column in `unit`, which is also what a column that states no unit is taken to be in.

    Cycles have no dimension, so a growth rate in mm/cycle is asked for in "mm".
    """
    return table.numbers(role, positive, blanks) * factor_to(table, role, unit)


def factor_to(table: Table, role: str, unit: str) -> float:
    """What takes the numbers of a column to `unit`."""
    stated = stated_unit(table, role, unit)
    if stated is None or stated == unit:  # pint is slow to load
        return 1.0
    try:
        factor = conversion(stated, unit).factor
    except InputError as error:
        _refuse(table, role, error)
    if abs(factor - 1) > 1e-12:
        per_cycle = "/cycle" if role == "rate" else ""
        table.note(f"{role} was converted from {stated} to {unit}{per_cycle}.")
    return factor


def accelerating_stress(table: Table) -> FloatArray:
    """The stress of an accelerated test: in MPa, or as it stands if it is of another kind."""
    stated = stated_unit(table, "stress", "MPa")
    try:
        if stated is not None and stated != "MPa":
            conversion(stated, "MPa")
    except WrongDimension:
        table.note(
            f"the stress is in {stated}, which is no mechanical stress, and is used as it stands. "
            f"Give any other stress of the deck as a bare number in {stated} too."
        )
        return table.numbers("stress", positive=True)
    except InputError as error:
        _refuse(table, "stress", error)
    return in_unit(table, "stress", "MPa", positive=True)


def stated_unit(table: Table, role: str, assumed: str) -> str | None:
    """None if the header states no unit, or has only a description in the place of one."""
    stated = table.unit(role)
    if role not in ("life", "cycles", "temperature"):  # their headers often name a test's stress
        _note_other_unit(table, role, stated or assumed)
    if stated is None or not _is_description(stated):
        return stated
    table.note(
        f"'{stated}' in column '{table.header(role)}' is read as a label, and the numbers as "
        f"{assumed}. If they are not, add their unit in square brackets."
    )
    column = table.columns[role]
    multiplier = (table.units[column] or "").replace(stated, "").strip()
    table.units[column] = multiplier or None
    return None


def _note_other_unit(table: Table, role: str, used: str) -> None:
    """Note a unit amid a name, as in "depth_mils_max", or a second one, as in "Depth mm (in)"."""
    header = table.header(role)
    if "." in role:  # a deck key's own words are no units
        header = re.sub(re.escape(role), "", header, flags=re.IGNORECASE)
    for word in _UNIT_WORD.findall(header):
        if plain(word) not in plain(used):
            table.note(
                f"column '{table.header(role)}' says '{word.strip()}', but its numbers are read as "
                f"{used}. If that is wrong, end the header with its one unit in brackets."
            )
            return


def _is_description(text: str) -> bool:
    """Whether the text is plain words, as "weld toe" or "observed", and none of them a unit."""
    if _DESCRIBING_WORD.fullmatch(text):
        return not (unit_names.is_unit(text) or _CHANGES_THE_SCALE.match(text))
    words = text.split()
    if len(words) < 2 or not all(word.isalpha() or word.isdigit() for word in words):
        return False
    return any(word.isalpha() and len(word) > 2 for word in words) and not any(
        (len(word) > 1 and unit_names.is_unit(word))
        or re.match(r"(?i)log|lg|ln|per$|sq|ton|pound|kilo|mega|milli|micro|pascal", word)
        for word in words
    )


def _refuse(table: Table, role: str, error: InputError) -> NoReturn:
    advice = ""
    if not isinstance(error, WrongDimension):
        advice = " If it is only a label, add the unit after it in square brackets."
    raise InputError(f"{table.name}: column '{table.header(role)}' {error}{advice}") from None


def check_counts(table: Table, has_cycles_per_unit: bool) -> None:
    """Refuse lives and cycles in a unit that cannot count them. A life keeps its unit of time."""
    for role in ("life", "cycles"):
        if role not in table:
            continue
        stated = stated_unit(table, role, "cycles")
        if _REVERSALS.search(table.header(role)) and not has_cycles_per_unit:
            table.note(
                f"column '{table.header(role)}' is read as cycles. If it counts reversals, two to "
                "a cycle, halve it."
            )
        if stated is None or stated == "cycles":
            continue
        if role == "life" and _OTHER_LIVES.fullmatch(stated):
            continue
        if _REVERSALS.fullmatch(stated):
            if has_cycles_per_unit:
                continue
            raise InputError(
                f"{table.name}: column '{table.header(role)}' counts reversals, two to a cycle. "
                "Give it in cycles or, for an S-N curve, set cycles_per_unit = 0.5."
            )
        try:
            conversion(stated, "hour" if role == "life" else "")
        except WrongDimension:
            wanted = "cycles or a time" if role == "life" else "cycles"
            problem = f"has the unit '{stated}', of the wrong dimension: it needs {wanted}."
            _refuse(table, role, WrongDimension(problem))
        except InputError as error:
            _refuse(table, role, error)


def check_fatigue_stress(table: Table) -> None:
    """Note a stress whose header says that it is neither a range nor an amplitude."""
    header = table.header("stress") if "stress" in table else ""
    if re.search(r"max|peak|mean", header, re.IGNORECASE) and not stress_kind_of(header):
        table.note(
            f"column '{header}' is used as the range or amplitude of the stress. A maximum is "
            "the range only if the minimum is zero."
        )


def check_temperature(table: Table) -> None:
    """Refuse a temperature in an unknown unit, and respell a known one as °C, K or °F."""
    column = table.columns["temperature"]
    stated = stated_unit(table, "temperature", "the deck says")
    if stated and re.fullmatch(r"°|deg(rees?)?\.?", stated, re.IGNORECASE):  # of the deck's scale
        stated = None
    if stated is None or stated in _TEMPERATURES:
        table.units[column] = stated
        return
    try:
        to_celsius = conversion(stated, "degC")
    except InputError as error:
        _refuse(table, "temperature", error)
    for spelling, scale in _TEMPERATURES.items():
        if np.allclose(to_celsius, scale):
            table.units[column] = spelling
            return
    _refuse(table, "temperature", WrongDimension(f"is in {stated}. Give it in °C or K."))


def note_whole_size(table: Table, role: str, meaning: str, whole: str = "total") -> None:
    """Note a header that names a whole length, in a column that is used as half of one.

    Beside such signs as 2a, the word `whole` says so.
    """
    header = table.header(role)
    says_whole = _WHOLE_SIZE.search(header) or whole in header.casefold()
    if says_whole and not re.search(r"(?i)half|semi|/\s*2", header):
        table.note(
            f"column '{header}' is used as it stands for {meaning}. If it holds the whole, "
            "halve it."
        )
