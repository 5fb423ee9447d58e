"""What the columns of test data and of histories mean, in any spelling, layout and unit."""

import csv
import io
import random

import numpy as np
import openpyxl
import pytest

from sfem import InputError
from sfem.analyses import data
from sfem.analyses.crack.spectrum import spectrum
from sfem.analyses.crack.spectrum_notes import history_notes
from sfem.analyses.data import DataDeck, LifeColumns
from sfem.analyses.loading import load
from sfem.formats.tables import read_table
from tests.decks import PLATE, case, warns

KSI = 6.894757293168361
STRESS = [210.5, 210.5, 160.25, 160.25, 110.75, 110.75]
LIFE = [101_500, 135_200, 260_000, 341_000, 1_210_000, 2_000_000]
FAILED = [True, True, True, True, True, False]

# Each is a pair of lists: the ordinary choices, which must be accepted, and the odd ones.
STRESS_NAMES = ["stress", "Stress", "STRESS", "Stress range", "S", "Δσ", "Nominal stress"], ["Sx"]
LIFE_NAMES = (
    ["life", "N", "Nf", "cycles", "Cycles to failure", "Fatigue life", "N_f", "Cycles N"],
    ["L"],
)
STRESS_UNITS = (
    [
        ("", 1),
        ("MPa", 1),
        ("MPA", 1),
        ("N/mm2", 1),
        ("KSI", KSI),
        ("psi", KSI / 1000),
        ("kg/mm2", 9.80665),
        ("GPa", 1000),
        ("N/mm²", 1),
    ],
    [("kN", 0.1), ("ksii", KSI), ("tsi", 15.4), ("log MPa", 2), ("tons per sq in", 15.4)],
)
LIFE_UNITS = (
    [
        ("", 1),
        ("cycles", 1),
        ("kcycles", 1e3),
        ("x1000", 1e3),
        ("10^6 cycles", 1e6),
        ("×10³", 1e3),
        ("k cycles", 1e3),
        ("millions", 1e6),
    ],
    [("x10^-3", 1e3), ("reversals", 0.5), ("mm", 7), ("log10", 9)],
)
UNIT_FORMS = ["{} ({})", "{} [{}]", "{}({})", "{}, {}", "{} / {}", "row", "[row]"], []
MARKS = (
    [
        ("failed", "1", "0"),
        ("Failed", "yes", "no"),
        ("failed", "F", "S"),
        ("Failure", "F", "C"),
        ("Runout", "", "yes"),
        ("Run-out?", "no", "yes"),
        ("RO", "", "x"),
        ("censored", "0", "1"),
        ("Remarks", "", "run-out"),
        ("Status", "F", "S"),
        ("Failure", "1", "0"),
        ("Failure", "toe", "run-out"),
        ("Result", "broken", "No failure"),
    ],
    [("failed", "1", ""), ("failed", "1", "2"), ("Notes", "", "ran out, then retested")],
)
FORMS = [(",", "."), (";", ","), (";", "."), ("\t", "."), ("\t", ","), ("xlsx", ".")], []


class Writer:
    """Writes the same six tests in a random way, and remembers whether that way is ordinary."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.is_ordinary = True

    def pick(self, choices):
        ordinary, odd = choices
        if odd and self.random.random() < 0.1:
            self.is_ordinary = False
            return self.random.choice(odd)
        return self.random.choice(ordinary)

    def column(self, names, units, values, form):
        name = self.pick(names)
        unit, factor = self.pick(units)
        numbers = [value / factor for value in values]
        if "row" in form:
            return [name, form.replace("row", unit) if unit else "", *numbers]
        return [form.format(name, unit) if unit else name, "", *numbers]

    def rows(self):
        form = self.pick(UNIT_FORMS)
        header, broke, ran_out = self.pick(MARKS)
        columns = [
            self.column(STRESS_NAMES, STRESS_UNITS, STRESS, form),
            self.column(LIFE_NAMES, LIFE_UNITS, LIFE, form),
            [header, "", *(broke if failed else ran_out for failed in FAILED)],
        ]
        self.random.shuffle(columns)
        rows = [list(row) for row in zip(*columns, strict=True)]
        if self.random.random() < 0.5:
            names = ["Specimen", "", *(f"A{number}" for number in range(len(LIFE)))]
            rows = [[name, *row] for name, row in zip(names, rows, strict=True)]
            rows += self.pick(([[], [["Mean", 1.5, 2.5, 3.5]], [["Total:", "", 7.5, ""]]], []))
        above = self.pick(([[], [["Fatigue tests"], []], [["Cycles", 1e7], ["Operator", "B"]]], []))
        below = self.pick(([[], [[], ["* stopped without a crack"]], [["Source: report 7"]]], []))
        return above + rows + below

    def save(self, path):
        rows = self.rows()
        separator, mark = self.pick(FORMS)
        if separator == "xlsx":
            book = openpyxl.Workbook()
            for row in rows:
                book.active.append(row)
            book.save(path)
            return
        text = io.StringIO()
        csv.writer(text, delimiter=separator).writerows(
            [f"{cell:.9f}".replace(".", mark) if isinstance(cell, float) else cell for cell in row]
            for row in rows
        )
        path.write_bytes(text.getvalue().encode(self.pick((["utf-8", "utf-8-sig", "utf-16"], []))))


def life_table(path, **columns):
    deck = DataDeck(analysis="sn_curve", data=path)
    return deck.table(LifeColumns(**columns), ["life"])


def test_any_spelling_gives_the_clean_result_or_a_refusal(tmp_path):
    ordinary = 0
    for seed in range(300):
        writer = Writer(seed)
        writer.save(path := tmp_path / f"{seed}.csv")
        ordinary += writer.is_ordinary
        try:
            deck = DataDeck(analysis="sn_curve", data=path)
            table = deck.table(LifeColumns(), ["life", "stress"])
            stress = data.in_unit(table, "stress", "MPa")
            life = table.numbers("life")
            failed, _ = data.failures_and_counts(table)
        except InputError as error:
            assert not writer.is_ordinary, f"seed {seed}: {error}"
            continue
        assert stress == pytest.approx(STRESS, rel=1e-7), f"seed {seed}"
        assert life == pytest.approx(LIFE, rel=1e-7), f"seed {seed}"
        assert failed.tolist() == FAILED, f"seed {seed}"
    assert 150 < ordinary < 250


@pytest.fixture
def written(tmp_path):
    def write(text):
        (path := tmp_path / f"{len(list(tmp_path.iterdir()))}.csv").write_text(text, "utf-8")
        return path

    return write


@pytest.mark.parametrize(
    ("header", "factor", "kind", "note"),
    [
        ("Sa (ksi)", KSI, "amplitude", "converted"),
        ("Stress (±ksi)", KSI, "amplitude", "converted"),
        ("Δσ/2", 1, "amplitude", None),
        ("Stress (in N/sq.mm)", 1, None, None),
        ("Stress (max)", 1, None, "only if the minimum is zero"),
        ("σa", 1, "amplitude", None),
        ("Stress (amplitude, ksi)", KSI, "amplitude", "converted"),
        ("stress_ksi", KSI, None, "converted"),
        ("Stress in ksi", KSI, None, "converted"),
        ("ksi", KSI, None, "converted"),
        ("Δσ [MPa]", 1, "range", None),
        ("Stress (S)", 1, None, None),
        ("Stress (R = 0.1)", 1, None, None),
        ("Stress (nominal)", 1, None, None),
        ("Stress (weld toe)", 1, None, None),
        ("Stress (left toe)", 1, None, "read as a label"),
        ("Stress (weld A)", 1, None, "read as a label"),
        ("Stress (toe, ksi)", KSI, None, "converted"),
        ("Stress (toe) [ksi]", KSI, None, "converted"),
    ],
)
def test_what_the_header_of_a_stress_says(written, header, factor, kind, note):
    table = life_table(written(f"{header};Life (N)\n30;1000\n"))
    assert data.in_unit(table, "stress", "MPa") == pytest.approx([30 * factor])
    assert data.stress_kind(table) == kind
    assert (note in table.notes[0]) if note else not table.notes


def test_an_accelerated_test_may_have_another_kind_of_stress(written):
    table = life_table(written("stress (kV),life (h)\n30,1000\n"))
    assert data.accelerating_stress(table).tolist() == [30]
    assert "used as it stands" in table.notes[0]
    with pytest.raises(InputError, match="wrong dimension"):
        data.in_unit(table, "stress", "MPa")
    with pytest.raises(InputError, match="unknown unit"):
        data.accelerating_stress(life_table(written("stress (kVv),life\n30,1000\n")))


@pytest.mark.parametrize(
    ("cells", "note"),
    [
        ("Q,1,1,0", "marks run-outs"),
        ("Q,,,x", "marks run-outs"),
        ("Q,F,F,S", "marks run-outs"),
        ("status,a,b,c", "marks run-outs"),
        ("Q,1,1,60", "counts specimens"),
        ("n,2,3,4", "counts specimens"),
        ("R,0.1,0.1,0.5", "not used: R"),
    ],
)
def test_an_unused_column_is_pointed_out(written, cells, note):
    rows = zip(["N", 100, 200, 300], cells.split(","), strict=True)
    table = life_table(written("".join(f"{life},{cell}\n" for life, cell in rows)))
    failed, count = data.failures_and_counts(table)
    assert failed.all() and count.tolist() == [1, 1, 1]
    assert len(table.notes) == 1 and note in table.notes[0]


@pytest.mark.parametrize(
    ("unit", "scale"), [("deg C", "°C"), ("kelvin", "K"), ("℉", "°F"), ("degrees", None)]
)
def test_scales_of_temperature(written, unit, scale):
    table = read_table(written(f"Temp ({unit})\n500\n"), {"temperature": None})
    data.check_temperature(table)
    assert table.unit("temperature") == scale


def test_marks_that_contradict_each_other(written):
    with pytest.raises(InputError, match=r"row 3.*contradicts"):
        data.failures_and_counts(life_table(written("life,failed,runout\n5,1,0\n6,1,1\n")))


def test_a_unit_in_the_title_is_pointed_out(written):
    table = life_table(written("All stresses in ksi\nstress,life\n30,1000\n"))
    assert "says 'ksi', which was not applied" in table.notes[0]


@pytest.mark.parametrize("form", ["{s},{n}", "{n};{s}", "{s} {n}", "{s}\t{n}\t1"])
def test_bare_numbers(written, form):
    stresses = [round(stress) for stress in STRESS]
    lines = [form.format(s=stress, n=life) for stress, life in zip(stresses, LIFE, strict=True)]
    table = life_table(written("\n".join(lines)))
    assert table.numbers("stress").tolist() == stresses
    assert table.numbers("life").tolist() == LIFE
    assert "there is no header" in table.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("101,500\n135,200\n", "one number or several columns"),
        ("1;5000\n2;7000\n3;90000\n", "which column is which"),
        ("life,remark\n101,500\n", "one number or two cells"),
        ("x,y\n30,5000\n20,70000\n", "no column 'life'"),
    ],
)
def test_bare_numbers_are_not_guessed_at(written, text, message):
    with pytest.raises(InputError, match=message):
        life_table(written(text))


def test_a_wide_table_with_a_column_of_means(written):
    text = "a,A,N (kcycles),Mean\n1,0,0,0\n2,100,0.12,110\n3,150,0.17,160\n4,170,0.19,180\n"
    deck = {"analysis": "growth_curve", "data": written(text), "layout": "wide"}
    found = case(deck, specimen={"delta_k": "100*sqrt(pi*a)"})
    assert len(found["results"]["specimens"]) == 2
    assert warns(found, "'Mean' sums up other columns") and warns(found, "multiplied by 1000")


def history(path, top=None, **keys):
    growth = {"units": "mm", "c": 1e-13, "m": 3, "history": path} | keys
    return load(PLATE | {"growth": growth} | (top or {})).cases[0].deck


def ranges(deck):
    return sorted(spectrum(deck).ranges[0])


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("-10\n150\n20\n120\n", 1),
        ("Gauge 4\n-10\n150\n20\n120\n", 1),
        ("Stress history\n-10\n150\n20\n120\n", 1),
        ("Stress, ksi\n-10,0\n150,0\n20,0\n120,0\n", KSI),
        ("stress,\n-10,\n150,\n20,\n120,\n", 1),
        ("```csv\ntime,stress\ns,-\n0,-10\n1,150\n2,20\n3,120\n```\n", 1),
        ("ksi\n-10\n150\n20\n120\n", KSI),
        ("signal\nksi\n-10\n150\n20\n120\n", KSI),
        ("-10\n150,0\n20\n120\n", 1),
        ("t (s),SG1 (ksi)\n0,-10\n1,150\n2,20\n3,120\n", KSI),
        ("time stress\n0 -10\n1 150\n2 20\n3 120\n", 1),
        ("cycle,stress\n1,-10\n1,150\n2,20\n2,120\n", 1),
        ("point,stress\nmin,-10\nmax,150\nmin,20\nmax,120\n", 1),
        ("0,-10\n1,150\n2,20\n3,120\n", 1),
    ],
)
def test_histories(written, text, factor):
    assert ranges(history(written(text))) == pytest.approx(factor * np.array([100, 160]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,10\n1,150\n2,20\n", "one number or several columns"),
        ("40;20000\n60;5000\n80;1000\n", "several columns"),
        ("stress,cycles\n80,1000\n60,5000\n", "spectrum"),
        ("stress,Anz.\n80,1\n60,50\n40,900\n", "spectrum"),
        ("stress\n0,10\n1,150\n2,20\n", "a time and a stress"),
        ("Stress range\n80\n60\n", "spectrum"),
        ("left,right\n1,5\n2,7\n", "growth.column"),
        ("time,left,right\n1,5,6\n2,7,8\n", "two columns"),
        ("time,load (kN)\n0,1\n1,5\n", "wrong dimension"),
        ("microstrain\n100\n900\n", "wrong dimension"),
        ("strain\n100\n900\n", "does not look like a stress"),
        ("stress\n0\n100\nn/a\n", "row 4"),
    ],
)
def test_what_is_no_history(written, text, message):
    with pytest.raises(InputError, match=message):
        spectrum(history(written(text)))


def test_the_column_sheet_and_decimal_of_a_history(tmp_path, written):
    deck = history(written("left;right\n1;0\n2;1,500\n"), column="Right", decimal=",")
    assert ranges(deck) == [1.5]
    assert "Not used: left" in history_notes(deck)[0]
    book = openpyxl.Workbook()
    for title, peak in (("calm", 50), ("storm", 200)):
        sheet = book.create_sheet(title)
        for value in (0, peak):
            sheet.append([value])
    book.save(path := tmp_path / "history.xlsx")
    assert ranges(history(path, sheet="storm")) == [200]
    assert ranges(history(path, top={"sheet": "calm"})) == [50]
    with pytest.raises(InputError, match="Set sheet"):
        spectrum(history(path))
