"""Results as flat records, and as CSV."""

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sfem.report.sentences import Document


def _flat(value: Any, key: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, Mapping):
        for name, part in value.items():
            yield from _flat(part, f"{key}{name}.")
    elif not isinstance(value, list | tuple):
        yield key[:-1], value


def records(document: Document) -> list[dict[str, Any]]:
    """One for each case, with every single value that it holds. Lists are left to the JSON."""
    rows = []
    for case in document["cases"]:
        row = {key: case[key] for key in ("rank", "name", "status", "error") if key in case}
        row |= {
            key: str(v) if isinstance(v, list | Mapping) else v for key, v in case["inputs"].items()
        }
        reliability = case.get("reliability", {})
        row |= _flat(reliability, "")
        row |= dict(zip(("pf_low", "pf_high"), reliability.get("pf_interval", ()), strict=False))
        row |= _flat(case["results"], "")
        row |= _flat(case["cost"], "cost.")
        rows.append(row | {"warnings": " | ".join(case["warnings"])})
    return rows


def listings(document: Document) -> dict[str, list[dict[str, Any]]]:
    """The results that are tables in themselves, such as K along the front, by key."""
    found: dict[str, list[dict[str, Any]]] = {}
    for case in document["cases"]:
        for key, value in case["results"].items():
            if (
                isinstance(value, Mapping)
                and value
                and all(isinstance(part, list) for part in value.values())
            ):
                value = [
                    dict(zip(value, row, strict=False))
                    for row in zip(*value.values(), strict=False)
                ]
            if isinstance(value, list) and value and isinstance(value[0], Mapping):
                found.setdefault(key, []).extend(
                    {"case": case["name"], **dict(_flat(row, ""))} for row in value
                )
    return found


def _cell(value: Any) -> Any:
    """A leading apostrophe keeps a spreadsheet from taking text for a formula."""
    if isinstance(value, str) and (
        value.lstrip()[:1] in tuple("=+-@") or value[:1] in tuple("\t\r")
    ):
        return f"'{value}"
    return value


def csv_text(rows: Sequence[Mapping[str, Any]]) -> str:
    keys = list(dict.fromkeys(key for row in rows for key in row))
    text = io.StringIO()
    csv.writer(text).writerows(
        [[_cell(key) for key in keys], *([_cell(row.get(key)) for key in keys] for row in rows)]
    )
    return text.getvalue()
