"""From a deck as written to its validated cases.

The cases are those under [[case]], or the rows of a table of flaws, each at every point of the
[sweep]. A case's own settings override the deck, the sweep overrides those, and --set wins.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sfem.deck import sweep
from sfem.deck.case import Case
from sfem.deck.overrides import RawTable, applied, flattened
from sfem.deck.reading import read_deck
from sfem.deck.references import Reference
from sfem.deck.schema import Deck, RandomDeck, Table
from sfem.deck.validation import validated
from sfem.errors import InputError, suggestion

if TYPE_CHECKING:
    from sfem.deck.flaws import FlawTable

Source = str | PathLike[str] | Mapping[str, Any]  # the path of a deck, or the deck itself
_TABLE_OPTIONS = ("sheet", "decimal")


@dataclass(frozen=True)
class Study:
    """A deck's cases. The dictionaries at the end are by the index of a case."""

    label: str  # the name of the deck's file
    analysis: str
    written: RawTable
    text: str | None
    settings: RawTable  # from --set
    cases: list[Case[Any]]
    swept: tuple[str, ...]
    ranked: bool  # whether the cases are a table of flaws
    files: list[Path]
    notes: list[str]  # warnings that concern every case
    summaries: dict[int, str] = field(default_factory=dict)  # what would be computed
    refused: dict[int, str] = field(default_factory=dict)  # why a valid case cannot be
    references: dict[int, list[Reference]] = field(default_factory=dict)


@dataclass(frozen=True)
class _Variant:
    """A case as written, before the sweep multiplies it."""

    name: str = ""
    settings: RawTable = field(default_factory=dict)
    references: list[RawTable] = field(default_factory=list)
    extra: dict[str, str] = field(default_factory=dict)


class _ValidatedTables:
    """The tables of earlier cases. A sweep repeats each one many times, and validates it once."""

    def __init__(self, schema: type[Deck], folder: Path) -> None:
        self._schema = schema
        self._folder = folder
        self._known: dict[Hashable, Table] = {}

    def deck(self, raw: RawTable, variant: _Variant, point: RawTable) -> Deck:
        """The validated deck of a variant at one point of the sweep, which is `raw` as written."""
        # The variants and the swept values outlive this store, so their identities are unique.
        origins = {name: [id(variant)] for name in raw}
        for dotted_key, value in point.items():
            origins[dotted_key.partition(".")[0].strip()].append(id(value))
        keys = {name: (name, *origin) for name, origin in origins.items()}

        known = {name: self._known[key] for name, key in keys.items() if key in self._known}
        deck = validated(self._schema, raw | known, self._folder)
        for name, key in keys.items():
            if isinstance(table := getattr(deck, name, None), Table):
                self._known[key] = table
        return deck


@contextmanager
def errors_in(place: str) -> Iterator[None]:
    """Put the name of a file or a case before the message of any InputError."""
    try:
        yield
    except InputError as error:
        message = str(error)
        is_placed = not place or message.startswith((place, "cannot read"))
        raise InputError(message if is_placed else f"{place}: {message}") from None


def label_of(source: Source) -> str:
    """What messages call a deck."""
    return "deck" if isinstance(source, Mapping) else Path(source).name


def read_study(
    source: Source,
    settings: Mapping[str, object],
    schema_of: Callable[[RawTable], type[Deck]],
) -> Study:
    """The cases of a deck. `schema_of` gives the schema of the analysis that a deck names."""
    if isinstance(source, Mapping):
        path = None
        written = dict(source)
        text = None
    else:
        path = Path(source)
        written, text = read_deck(path)
    folder = path.parent if path else Path()
    given = dict(flattened(settings))

    base, axes, case_settings = _with_study_settings(written, given)
    schema = schema_of(base)
    base["analysis"] = str(base["analysis"]).strip().casefold()
    shared_references = _tables(base.pop("reference", []), "reference")
    variants, flaws = _take_variants(base, schema, folder)
    sweep.check_count(len(variants) * math.prod(len(values) for values in axes.values()))

    cases: list[Case[Any]] = []
    references = {}
    tables = _ValidatedTables(schema, folder)
    for variant, point in product(variants, sweep.points(axes)):
        title = _title(variant.name, point)
        with errors_in(f"case '{title}'" if title else ""):
            raw = _overridden(base, variant.settings, point, case_settings)
            deck = tables.deck(raw, variant, point)
            if isinstance(deck, RandomDeck):
                deck.check_reliability()
            if not given:  # references describe the deck as it is written
                own = [r for r in shared_references if r.get("case") in (None, variant.name, title)]
                references[len(cases)] = [
                    validated(Reference, reference, folder, "reference.")
                    for reference in [*own, *variant.references]
                ]
        overrides = variant.settings | point | case_settings
        name = title or "base"
        cases.append(
            Case(len(cases), name, overrides, raw, deck, folder, bool(axes), variant.extra)
        )
    if not given:
        names = {variant.name for variant in variants} | {case.name for case in cases}
        _check_reference_cases(shared_references, names)

    files = [path] if path else []
    notes = _unused_table_options(cases, has_flaws=flaws is not None)
    if flaws is not None:
        files.append(flaws.path)
        notes += flaws.notes
    return Study(
        label=label_of(source),
        analysis=base["analysis"],
        written=written,
        text=text,
        settings=given,
        cases=cases,
        swept=tuple(axes),
        ranked=flaws is not None,
        files=files,
        notes=notes,
        references=references,
    )


def _with_study_settings(
    written: RawTable, given: RawTable
) -> tuple[RawTable, sweep.Axes, RawTable]:
    """The deck with the settings that decide its cases, its sweep, and the other settings."""
    deciding = ["analysis", "flaws", "sweep"]
    if "flaws" in written | given and "data" not in written | given:
        deciding += ["columns", *_TABLE_OPTIONS]
    own = {key: value for key, value in given.items() if key.partition(".")[0] in deciding}
    case_settings = {key: value for key, value in given.items() if key not in own}

    base = dict(written)
    axes = sweep.axes(base.pop("sweep", {}))
    base = dict(applied(base, own))
    axes |= sweep.axes(base.pop("sweep", {}))
    for setting in case_settings:  # a key that is set is no longer swept
        axes = {key: v for key, v in axes.items() if not f"{key}.".startswith(f"{setting}.")}
    return base, axes, case_settings


def _tables(value: object, name: str) -> list[RawTable]:
    if not isinstance(value, list | tuple) or not all(isinstance(v, Mapping) for v in value):
        raise InputError(f"write each {name} as a table under [[{name}]], in double brackets.")
    return [dict(table) for table in value]


def _take_variants(
    base: RawTable, schema: type[Deck], folder: Path
) -> tuple[list[_Variant], "FlawTable | None"]:
    """Remove the cases, or the keys of a table of flaws, from the deck, and read them."""
    cases = _tables(base.pop("case", []), "case")
    if base.get("flaws") is not None:
        if cases or not isinstance(base["flaws"], str | PathLike):
            raise InputError("flaws must be the name of a table, and cannot go with [[case]].")
        table = _take_flaws(base, schema, folder)
        return [_Variant(f.name, f.settings, extra=f.extra) for f in table.flaws], table
    base.pop("flaws", None)
    variants = []
    for number, case in enumerate(cases, 1):
        name = str(case.pop("name", f"case {number}"))
        references = _tables(case.pop("reference", []), "case.reference")
        variants.append(_Variant(name, dict(flattened(case)), references))
    return variants or [_Variant()], None


def _take_flaws(base: RawTable, schema: type[Deck], folder: Path) -> "FlawTable":
    # Most decks have no table, and need not wait for its reader to load.
    from sfem.deck.flaws import FlawSource, read_flaws

    keys: RawTable = {"flaws": base.pop("flaws")}
    has_own_table = "data" in schema.model_fields  # which then has the sheet and the columns
    if not has_own_table:
        keys |= {option: base[option] for option in _TABLE_OPTIONS if option in base}
        columns = base.pop("columns", {})
        if not isinstance(columns, Mapping):
            raise InputError("columns must be a table of keys.")
        headers = dict(flattened(columns))
        keys["extra"] = headers.pop("extra", [])
        keys["columns"] = headers
    table = read_flaws(validated(FlawSource, keys, folder), schema, base)
    if table.is_workbook and not has_own_table:  # a history is not looked for on that sheet
        base.pop("sheet", None)
    return table


def _title(name: str, point: RawTable) -> str:
    parts = [name] if name else []
    for key, value in point.items():
        parts.append(f"{key} = {value:g}" if isinstance(value, float) else f"{key} = {value}")
    return ", ".join(parts)


def _overridden(base: RawTable, *layers: RawTable) -> RawTable:
    for settings in layers:
        if "analysis" in settings:
            raise InputError("analysis cannot change from case to case.")
        base = applied(base, settings)
    return base


def _check_reference_cases(references: list[RawTable], names: set[str]) -> None:
    for reference in references:
        if "case" in reference and (name := str(reference["case"])) not in names:
            raise InputError(f"reference.case = '{name}' names no case. {suggestion(name, names)}")


def _unused_table_options(cases: list[Case[Any]], has_flaws: bool) -> list[str]:
    """Notes on a `sheet` or a `decimal` that has no table to apply to."""
    deck = cases[0].deck
    unused = [option for option in _TABLE_OPTIONS if getattr(deck, option) is not None]
    if has_flaws and "decimal" in unused:
        unused.remove("decimal")
    if not unused or any(case.deck.reads_a_table for case in cases):
        return []
    return [f"{option} is not used: the deck reads no table that it fits." for option in unused]
