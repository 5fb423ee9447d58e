"""Decks of CalculiX and Abaqus."""

import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfem
from sfem import InputError
from sfem.formats.mesh_reader import read_structure
from sfem.formats.mesh_writer import write_structure
from tests.formats.cubes import CASES, STRETCH, assert_same_model, cube


@pytest.fixture
def text(tmp_path):
    write_structure(tmp_path / "cube.inp", cube())
    return (tmp_path / "cube.inp").read_text()


def stretch(folder, text):
    (folder / "model.inp").write_text(text, newline="")
    found = sfem.run(folder / "model.inp").cases[0]
    assert found["status"] == "ok", found["error"]
    return found["results"]["max_displacement"]


def test_bricks_are_written_as_calculix_needs(text):
    assert "TYPE=C3D20," in text
    assert (
        max(len([entry for entry in line.split(",") if entry]) for line in text.splitlines()) == 16
    )


@settings(max_examples=25)
@given(
    st.booleans(),
    st.sampled_from(["\n", "\r\n", "\n\n", "\n** note\n"]),
    st.sampled_from([",", " , ", ",\t"]),
    st.sampled_from(["", ","]),
)
def test_spelling_does_not_matter(tmp_path, text, lower, newline, comma, trailing):
    lines = [
        line.rstrip(",").replace(",", comma) + trailing
        for line in (text.lower() if lower else text).splitlines()
    ]
    assert stretch(tmp_path, newline.join(lines)) == pytest.approx(STRETCH)


def test_two_node_blocks_sets_of_sets_generate_and_includes(tmp_path, text):
    text = text.replace("\n40,", "\n*Node\n40,", 1).replace(
        "*STEP", "*ELSET,ELSET=A,GENERATE\n1,5\n*ELSET,ELSET=B\n6,7,8\n*ELSET,ELSET=C\nA,B\n*STEP"
    )
    text = text.replace("SECTION, ELSET=MATERIAL_1", "SECTION, ELSET=C")
    head, nodes, rest = re.split(
        r"(?<=NSET=NALL\n)(.*?)(?=\*Node)", text, maxsplit=1, flags=re.DOTALL
    )
    (tmp_path / "nodes.txt").write_text(nodes)
    assert stretch(tmp_path, f"{head}*INCLUDE, INPUT=nodes.txt\n{rest}") == pytest.approx(STRETCH)


def test_an_abaqus_part_with_a_surface_and_a_prescribed_displacement(tmp_path, text):
    part = text[text.index("*NODE") : text.index("*MATERIAL")]
    model = (
        f"*Part, name=P\n{part}*Solid Section, elset=EALL, material=M\n,\n*End Part\n"
        "*Assembly, name=A\n"
        "*Instance, name=P-1, part=P\n*End Instance\n*Nset, nset=z0, instance=P-1\nx0\n"
        "*Elset, elset=_top, internal, instance=P-1, generate\n2, 8, 2\n"
        "*Surface, type=ELEMENT, name=top\n_top, S2\n*End Assembly\n"
        "*Material, name=M\n*Elastic\n1.D2, 0.25\n*Boundary\nz0, XSYMM\nP-1.y0, 2\nP-1.z0, 3, 3\n"
        "*Step, name=S, nlgeom=NO\n*Static\n1., 1.\nLOAD\n"
        "*Output, field, variable=PRESELECT\n*End Step\n"
    )
    for load in ("*Dsload\ntop, P, -2.", "*Boundary\nP-1.z1, 3, 3, 0.02"):
        assert stretch(tmp_path, model.replace("LOAD", load)) == pytest.approx(STRETCH)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*STEP", "*Plastic\n300, 0\n*STEP", r"line \d+: \*PLASTIC is not supported"),
        ("*STEP", "*STEP, NLGEOM", r"line \d+: \*STEP, NLGEOM"),
        ("*END STEP", "*END STEP\n*CLOAD\n1, 1, 5.", r"comes after \*END STEP"),
        ("*DLOAD", "*DLOAD\nEALL, GRAV, 9810, 0, 0, -1", r"needs a material with \*DENSITY"),
        ("*DLOAD", "*DLOAD\nEALL, P1, 2,5", "too many entries"),
        ("*DLOAD", "*CLOAD\n1, 1, 2,5\n*DLOAD", "too many entries"),
        ("2.5000000000000e-01\n*SOLID", "0,25\n*SOLID", "decimal comma"),
        ("*STATIC", "*STATIC\n1., 1.\n**CLOAD\n1, 1, 5.", r"more than \*STATIC takes"),
        ("*STEP", "*NSET, NSET=A, INSTANCE=B\n1\n*STEP", "no instance 'B'"),
        ("TYPE=C3D20", "TYPE=C3D8R", "C3D8R are not supported. Write TYPE=C3D8I"),
        ("*END STEP", "", "truncated"),
        ("*DLOAD", "*CLOAD\n1, 6, 2.\n*DLOAD", "take no moment"),
        ("*STEP", "*NODE\n99, 5., 5., 5.\n*CLOAD\n99, 1, 2.\n*STEP", "reference point"),
        ("*BOUNDARY", "*BOUNDARY\nLEFT, 1", "no node set 'LEFT'"),
        ("*STEP", "*INCLUDE, INPUT=model.inp\n*STEP", "loop"),
        ("*STEP", "*INCLUDE, INPUT=gone.inp\n*STEP", "'gone.inp' is not there"),
        ("*STEP", "*NSET,NSET=A,GENERATE\n1,999999999999\n*STEP", "GENERATE"),
        ("\n81,1.0", "\n81,-1.0", "element 8 is inverted"),
        ("2.5000000000000e-01\n*SOLID", "0.5\n*SOLID", "Poisson"),
    ],
)
def test_refusals(tmp_path, text, old, new, message):
    with pytest.raises(InputError, match=f"model.inp.*{message}"):
        stretch(tmp_path, text.replace(old, new, 1))


def test_the_line_of_a_refused_keyword_is_right(tmp_path):
    with pytest.raises(InputError, match="line 6:"):
        stretch(tmp_path, "** note\n*NODE\n1,0,0,0\n\n** more\n*GAP\n")


def test_a_model_that_is_free_to_move(tmp_path, text):
    with pytest.raises(InputError, match="free to move: it can slide along y"):
        stretch(tmp_path, re.sub(r"\n\d+,2,2,0", "", text))


def test_a_part_that_hangs_on_an_edge(tmp_path):
    whole = cube()
    mesh = replace(whole.mesh, cells=whole.mesh.cells[[0, 3]], elements=whole.mesh.elements[:2])
    hinged = replace(
        whole,
        mesh=mesh,
        pressures=whole.pressures[[0, 3]],
        fixed=np.repeat(mesh.nodes[:, 2:] == 0, 3, axis=1),
    )
    write_structure(tmp_path / "hinge.inp", hinged)
    assert re.search("free to move|singular", sfem.run(tmp_path / "hinge.inp").cases[0]["error"])


def read(folder, text):
    (folder / "model.inp").write_text(text)
    return read_structure(folder / "model.inp")[0]


@pytest.fixture(scope="module")
def control():
    found = sfem.run(CASES / "control.inp").cases[0]["results"]
    assert found["k_max"] == pytest.approx(1584, rel=0.005)  # the handbook's K
    return found


@pytest.mark.parametrize(
    ("name", "notes"), [("instance-set", 0), ("qualified-set", 0), ("overlapping-sets", 1)]
)
def test_the_strip_gives_the_control_however_its_sets_are_written(control, name, notes):
    found = sfem.run(CASES / f"{name}.inp").cases[0]["results"]
    assert found["k_max"] == pytest.approx(control["k_max"], rel=1e-8)
    assert found["max_displacement"] == pytest.approx(control["max_displacement"], rel=1e-8)
    structure = read_structure(CASES / f"{name}.inp")[0]
    assert ["more than once" in note for note in structure.notes] == [True] * notes


def test_names_of_the_instance_and_the_assembly_stay_apart():
    sets = read_structure(CASES / "instance-set.inp")[0].node_sets
    assert len(sets["SET-1"]) == 3
    assert len(sets["PART-1-1.SET-1"]) == 407


@pytest.mark.parametrize(
    "pin",
    [
        "*Nset, nset=Set-1\nPart-1-1.248, Part-1-1.250, Assembly.Part-1-1.258",
        "*Nset, nset=Set-1,\n instance=Part-1-1\n248, 250, 258",
        '*Nset, nset="a, b", instance=Part-1-1\n248, 250, 258\n*Nset, nset=Set-1\n"a, b"',
        "*Nset, nset=A, instance=Part-1-1\n248, 250, 258\n*Nset, nset=Set-1\nAssembly.A",
        # A reference point, whose number the instance has too.
        "*Node\n1, 5., 5., 5.\n*Nset, nset=Set-1\n1\n"
        "*Nset, nset=Set-1, instance=Part-1-1\n248, 250, 258",
    ],
)
def test_ways_to_refer_into_an_instance(tmp_path, pin):
    original = (CASES / "instance-set.inp").read_text()
    text = original.replace("*Nset, nset=Set-1, instance=Part-1-1\n248, 250, 258", pin)
    assert text != original
    assert_same_model(read(tmp_path, text), read(tmp_path, original))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("part=Part-1\n", "part=Part-1\n0,5, 5,0, 0,0\n", "with decimal points"),
        ("part=Part-1\n", "part=Part-2\n", "no part 'PART-2'"),
        ("Set-2, YSYMM", "Part-1-1.Set-2, YSYMM", "no node set 'PART-1-1.SET-2'"),
    ],
)
def test_refusals_in_an_assembly(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, (CASES / "instance-set.inp").read_text().replace(old, new))


TOP_CELLS = "*ELSET,ELSET=TOP\n2,4,6,8\n"
SURFACE = "*SURFACE,NAME=S\nTOP,S2\n"
STIFF = "*MATERIAL,NAME={}\n*ELASTIC\n200,0.25\n"
# Cards before the step, cards in it, words of the note, and whether CalculiX gives the same.
REPEATS = {
    "member": ("*ELSET,ELSET=A\nTOP,TOP\n", "*DLOAD\nA,P1,1\n", "more than once", False),
    "set name": ("*NSET,NSET=z1\n81\n", "*CLOAD\nz1,3,0.1\n", "more than once", False),
    "face": (SURFACE + "TOP,S2\n", "*DSLOAD\nS,P,-1\n", "more than once", False),
    "member of a support": ("*NSET,NSET=x0\n1\n", "*BOUNDARY\nx0,1\n", None, True),
    "set added to": ("*NSET,NSET=A\n80\n*NSET,NSET=A\n81\n", "*CLOAD\nA,3,0.1\n", None, True),
    "force": ("", "*CLOAD\n81,3,0.1\n*CLOAD\n81,3,0.2\n", None, True),
    "pressure": (SURFACE, "*DSLOAD\nS,P,-1\n", "add up", True),
    "displacement": ("", "*BOUNDARY\nz1,3,3,0.1\nz1,3,3,0.2\n", "two displacements", True),
    "support changed by the step": ("*BOUNDARY\nz1,3\n", "*BOUNDARY\nz1,3,3,0.2\n", None, True),
    "late OP=NEW": ("*BOUNDARY\nx1,1\n", "*BOUNDARY,OP=NEW\nx0,1\n", "OP=NEW", True),
    "material": (STIFF.format("MATERIAL_1"), "", "defined again", True),
    "elastic": ("*ELASTIC\n200,0.25\n", "", "second *ELASTIC", True),
    "section": (STIFF.format("B") + "*SOLID SECTION,ELSET=TOP,MATERIAL=B\n", "", "last", True),
    "undefined member": ("*NSET,NSET=A\n81,99\n", "*CLOAD\nA,3,0.1\n", "such as 99", True),
    "inner face": ("", "*DLOAD\nTOP,P1,1\n", "face 1 of element 2, which is not on the", True),
    "stray load": ("", "*EL FILE\nS\n**DLOAD\nTOP,P2,-1.\n", "under *EL FILE it is not", True),
    "unused data": ("*DENSITY\n7.8e-9\n", "", "*DENSITY is not used", True),
}


def with_repeat(text, name):
    before_step, in_step, _, _ = REPEATS[name]
    if before_step.startswith(("*ELASTIC", "*DENSITY")):
        text = text.replace("*SOLID SECTION", f"{before_step}*SOLID SECTION")
    else:
        text = text.replace("*STEP", f"{TOP_CELLS}{before_step}*STEP")
    return text.replace("*NODE PRINT", f"{in_step}*NODE PRINT")


@pytest.mark.parametrize("name", REPEATS)
def test_what_is_said_twice_is_noted(tmp_path, text, name):
    notes = read(tmp_path, with_repeat(text, name)).notes
    words = REPEATS[name][2]
    assert any(words in note for note in notes) if words else notes == ()


@pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX is not installed")
@pytest.mark.parametrize("name", REPEATS)
def test_calculix_differs_only_where_a_note_says_so(tmp_path, text, name):
    ours = stretch(tmp_path, with_repeat(text, name))
    subprocess.run(["ccx", "model"], cwd=tmp_path, capture_output=True, check=True)
    rows = [line.split() for line in (tmp_path / "model.dat").read_text().splitlines()]
    displacements = np.array([row[1:] for row in rows if len(row) == 4], dtype=float)
    theirs = np.linalg.norm(displacements, axis=1).max()
    assert (ours == pytest.approx(theirs, rel=1e-5)) == REPEATS[name][3]


@pytest.mark.parametrize(
    "line", ["z1, 3, 5.", "z1, ZSYMM", "81, ENCASTRE", "8, P2, 5.", "S, P, 1."]
)
@pytest.mark.parametrize(
    "keyword", ["*HEADING\nA cube", "*NODE FILE\nU", "*RESTART", "*CONTROLS", "*STEP", "*STATIC"]
)
def test_a_condition_that_has_lost_its_keyword_is_noted(tmp_path, text, keyword, line):
    text = text.replace("*STEP", f"{TOP_CELLS}{SURFACE}*STEP")
    if keyword not in text:
        text = text.replace("*END STEP", f"{keyword}\n*END STEP")
    text = text.replace(f"{keyword}\n", f"{keyword}\n{line}\n")
    (note,) = read(tmp_path, text).notes
    assert f"line {text.splitlines().index(line) + 1}: this line looks like a support" in note


def test_titles_requests_and_settings_are_not_taken_for_conditions(tmp_path, text):
    text = "*HEADING\nz1 3\nCube, 100, second try\nz1, pulled\n" + text
    text = text.replace("*STEP\n*STATIC", "*NSET,NSET=U\n1\n*STEP\nPull, 2 MPa\n*STATIC\n1, 1")
    requests = "*NODE FILE\nU, RF, U2\n*CONTROLS, PARAMETERS=FIELD\n1, 0.01\n*END STEP"
    assert read(tmp_path, text.replace("*END STEP", requests)).notes == ()


def test_an_element_that_is_listed_twice_is_noted(tmp_path, text):
    nodes = cube().mesh.cells[2] + 1
    twin = f"*ELEMENT,TYPE=C3D20\n9,{','.join(map(str, nodes))}\n*STEP"
    (note,) = read(tmp_path, text.replace("*STEP", twin)).notes
    assert "elements 3 and 9 have the same nodes" in note


def test_a_plane_model_is_refused_by_its_elements(tmp_path):
    with pytest.raises(InputError, match="line 3: elements of type CPS6 are not supported"):
        read(tmp_path, "*NODE\n1,0,0\n*ELEMENT,TYPE=CPS6\n1,1,1,1,1,1,1\n")


def test_nodes_from_a_file_that_is_named_as_on_windows(tmp_path, text):
    head, nodes, rest = re.split(r"(?<=NSET=NALL)(\n[^*]*)", text, maxsplit=1)
    (tmp_path / "Mesh").mkdir()
    (tmp_path / "Mesh" / "Nodes.txt").write_text(nodes)
    found = read(tmp_path, f"{head}, INPUT=mesh\\NODES.TXT\n{rest}")
    assert_same_model(found, read(tmp_path, text))


def test_a_surface_of_nodes_is_a_node_set(tmp_path, text):
    found = read(tmp_path, text.replace("*STEP", "*SURFACE,NAME=S,TYPE=NODE\nz1\n*STEP"))
    assert np.array_equal(found.node_sets["S"], found.node_sets["Z1"])


def test_a_damaged_deck_is_refused_or_differs_only_near_the_damage(tmp_path, text):
    intact = read(tmp_path, text)
    random = np.random.default_rng(13)
    refused = 0
    for _ in range(200):
        at = random.integers(len(text))
        added = "".join(random.choice(list('*,=-.0129eP" \n'), random.integers(3)))
        try:
            found = read(tmp_path, text[:at] + added + text[at + random.integers(4) :])
        except InputError:
            refused += 1
            continue
        # Three characters reach into two lines at most.
        assert np.array_equal(found.mesh.elements, intact.mesh.elements)
        assert (found.mesh.nodes != intact.mesh.nodes).any(axis=1).sum() <= 2
        assert (found.fixed != intact.fixed).any(axis=1).sum() <= 2
        assert (found.pressures != intact.pressures).sum() <= 2
    assert 40 < refused < 160


def test_a_deck_cut_short_never_has_some_of_its_loads(tmp_path, text):
    for end in range(text.index("*STEP") + 5, len(text) - 1, 17):
        with pytest.raises(InputError):
            read(tmp_path, text[:end])
    assert_same_model(read(tmp_path, text[:-1]), read(tmp_path, text))
