"""A long history must be read just as a short one is."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sfem.errors import InputError
from sfem.formats.tables import numerals, record
from sfem.formats.tables.record_kernel import scan

VALUES = np.random.default_rng(0).normal(50, 40, 400).round(2)


def rows(form, values=VALUES):
    return [form.format(i=i, t=i / 4, v=value) for i, value in enumerate(values)]


def with_row(lines, row, text):
    return [*lines[: row - 1], text, *lines[row - 1 :]]


SIMPLE = ["time,stress", *rows("{t},{v}")]
WHOLE_AT_FIRST = [*rows("{i};{v:.0f}")[:200], *rows("{i};{v}")[200:]]
FILES = {
    "bare": rows("{v}"),
    "exponents": ["stress", *rows("  {v:+.17E} ")],
    "title and units": ["Gauge 4, deck", "", "t,SG1", "s,ksi", *rows("{t},{v}")],
    "decimal commas": ["Zeit;Spannung", *(row.replace(".", ",") for row in rows("{t};{v}"))],
    "commas come late": ["t;stress", *(row.replace(".", ",") for row in WHOLE_AT_FIRST)],
    "one column of commas": ["Stress, ksi", *(row.replace(".", ",") for row in rows("{v}"))],
    "quoted": ['"date","note","stress"', *rows('"2024-01-01 00:{i}","a, b","{v}"')],
    "labels": ["tag\tstress", *rows("PT-101\t{v}")],
    "spaces": ["time stress", *rows("  {t} {v}")],
    "gaps": ["date time    stress (MPa)", *rows("2024-01-01 {i}    {v}")],
    "trailing separator": ["stress,", *rows("{v},")],
    "multiplier": ["stress (x1000 psi)", *rows("{v}")],
    "thousands": ["t\tstress", *rows("{i}\t{v:,.2f}", VALUES * np.arange(400) / 10)],
    "comment": with_row(SIMPLE, 200, "# paused,7"),
    "header again": with_row(SIMPLE, 200, SIMPLE[0]),
    "summary and footnote": [*SIMPLE, "", "Mean,50.1", "Note: logger 7 was replaced"],
    "blank": with_row(["stress", *rows("{v}")], 200, ""),
    "blanks at the end": ["stress", *rows("{v}"), *[""] * 80],
    "double spaced": ["stress\n", *rows("{v}\n")],
    "clock runs back": with_row(SIMPLE, 200, "1,5"),
    "error": with_row(SIMPLE, 200, "50,#N/A"),
    "lost value": with_row(SIMPLE, 200, "49.4,"),
    "not a number": with_row(SIMPLE, 200, "49.4,NaN"),
    "too many cells": with_row(SIMPLE, 200, "49.4,1,5"),
    "other mark": with_row(["t;stress", *rows("{t};{v}")], 200, "49.4;1,5"),
    "prose": with_row(SIMPLE, 200, "logger restarted here"),
}


def read(path):
    try:
        table, numbers = record.read_record(path, None, None, None, is_pressure=False)
    except InputError as error:
        return str(error), []
    return (table.unit("stress"), sorted(table.notes), table.rows[-1][0]), numbers


@pytest.fixture
def in_pieces(monkeypatch):
    def shrink():
        for name, size in {"LONG": 500, "_PIECE": 700, "_FIRST_LINES": 60}.items():
            monkeypatch.setattr(record, name, size)
        monkeypatch.setattr(record, "grids", None)  # so that nothing falls back on the whole

    return shrink


@pytest.mark.parametrize(
    ("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("utf-8-sig", "\r")]
)
@pytest.mark.parametrize("name", FILES)
def test_pieces_give_what_the_whole_does(name, encoding, end, tmp_path, in_pieces):
    path = tmp_path / "h.csv"
    path.write_bytes("\n".join(FILES[name]).replace("\n", end).encode(encoding))
    said, numbers = read(path)
    assert len(numbers) >= 400 or "row 200" in said
    in_pieces()
    assert read(path)[0] == said
    assert read(path)[1] == pytest.approx(numbers, rel=1e-15)


@given(st.text("0123456789.,eE+- ", max_size=12) | st.floats().map(str), st.sampled_from(".,"))
def test_the_kernel_reads_no_number_otherwise(cell, mark):
    text = np.frombuffer(f"0;{cell}\n".encode(), dtype=np.uint8)
    (number,), _ = scan(text, ord(";"), 0, ord(mark), (1, -1, 2), False)
    assert np.isnan(number) or number == pytest.approx(
        numerals.parse(cell.strip(), mark), rel=1e-15
    )


def test_the_limits(tmp_path, in_pieces, monkeypatch):
    in_pieces()
    path = tmp_path / "h.csv"
    path.write_text("\n".join(FILES["thousands"]))
    monkeypatch.setattr(record, "_MOST_ODD_LINES", 20)
    monkeypatch.setattr(record, "MAX_BYTES", 1000)
    assert "over 20 rows are no plain rows" in read(path)[0]
    path.write_text("\n".join(SIMPLE))
    monkeypatch.setattr(record, "MAX_POINTS", 399)
    assert "limit of 399 points" in read(path)[0]
