"""Constraints, volume loads, steps and instances of an .inp, against closed forms and CalculiX."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import sfem
from benchmarks.deck_folder import compared, our_displacements
from sfem import InputError
from sfem.fem.elements import Element
from sfem.formats.inp.cards import CardFile
from sfem.formats.mesh_reader import read_structure
from sfem.formats.mesh_writer import write_structure
from sfem.solve_cache.keys import digest_of
from tests.decks import case, warns
from tests.formats.bars import LENGTH, MODULUS, bar, part, saved, step

CLAMP = "*BOUNDARY\nZ0,1,3\n"
ROLLERS = "*BOUNDARY\nX0,1\nY0,2\nZ0,3\n"
POINT = "*NODE,NSET=POINT\n9001,1.,0.5,11.\n*NODE,NSET=TURN\n9002,0.,0.,0.\n"
COLD = "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nALL,20.\n"
COUPLING = POINT + CLAMP + "*COUPLING,REF NODE=9001,SURFACE=SZ1,CONSTRAINT NAME=C"
MOMENTS = "*CLOAD\n9001,1,3.\n9001,3,5.\n9001,4,2.\n9001,6,7.\n"
TILTED = "*ORIENTATION,NAME=O\n1.,1.,0.,-1.,2.,1.\n"
ROUND = "*ORIENTATION,NAME=O,SYSTEM=CYLINDRICAL\n1.1,.4,0.,1.1,.4,1.\n"
HEAT = "*TEMPERATURE\nALL,50.\nX1,120.\nZ1,-30.\n"
SPIN = "*DLOAD\nEALL,CENTRIF,4.e6,-3.,1.,2.,0.6,0.,0.8\n"
DECKS = {
    "equations": CLAMP
    + "*EQUATION\n2\nC1,3,1.,C2,3,-2.\n3\nC2,3,1.,C3,1,.5,C3,3,-1.\n"
    + step("*CLOAD\nC1,3,5.\n"),
    "equation in turned axes": CLAMP
    + "*TRANSFORM,NSET=Z1,TYPE=C\n-1.,-2.,0.,-1.,-1.,3.\n*EQUATION\n2\nC1,2,1.,C2,1,-2.\n"
    + step("*CLOAD\nZ1,2,1.\n*BOUNDARY\nC3,1,1,0.001\n"),
    "rigid body": POINT
    + CLAMP
    + "*RIGID BODY,NSET=Z1,REF NODE=9001,ROT NODE=9002\n"
    + step("*CLOAD\n9001,1,.01\n9002,3,.02\n*BOUNDARY\n9002,1,1,1.e-7\n"),
    "kinematic": COUPLING + "\n*KINEMATIC\n1,3\n" + step(MOMENTS),
    "kinematic twist": ROUND
    + COUPLING
    + ",ORIENTATION=O\n*KINEMATIC\n2\n"
    + step("*BOUNDARY\n9001,1,5\n9001,6,6,.01\n"),
    "distributing": COUPLING + "\n*DISTRIBUTING\n1,6\n" + step(MOMENTS),
    "tilted distributing": TILTED
    + COUPLING
    + ",ORIENTATION=O\n*DISTRIBUTING\n1,6\n"
    + step(MOMENTS),
    "gravity and rotation": CLAMP + step(SPIN + "EALL,GRAV,9810.,1.,2.,-2.\n"),
    "temperature": CLAMP + COLD + step(HEAT),
    "loads that stay and change": CLAMP
    + COLD
    + step("*CLOAD\nC1,1,5.\nC2,1,2.\n*DSLOAD\nSX1,P,1.\nSZ1,P,9.\n" + HEAT + SPIN)
    + step("*CLOAD\nC1,1,-1.\nC1,1,-2.\n*DSLOAD\nSX1,P,.2\n*TEMPERATURE\nX1,9.\n" + SPIN)
    + step("*CLOAD,OP=NEW\nC3,2,3.\n*TEMPERATURE,OP=NEW\nY1,90.\n")
    + step("*DLOAD,OP=NEW\nEALL,GRAV,9.e6,0.,1.,0.\n*BOUNDARY\nC2,1,1,.01\n"),
    "supports that change": step(CLAMP + "*CLOAD\nC1,1,5.\n")
    + step("*BOUNDARY,FIXED\nZ1,1,2\n*CLOAD,OP=NEW\nX1,2,1.\n")
    + step("*CLOAD\nX1,2,3.\n")
    + step("*BOUNDARY,OP=NEW\nZ1,1,3\n"),
}
ELEMENTS = [e for e in Element if e.shape.dimension == 3 and e != Element.WEDGE]
NOT_READ = ("ORTHO", "*PLASTIC", "S8R", "BEAM", "STRESS", "P1NU", "NEWTON", "AMPLITUDE", "FILE")
needs_calculix = pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX is not installed")


def assert_agrees(path):
    outcome, detail = compared(path, CardFile(path).cards)
    assert outcome == "agrees", detail


@needs_calculix
@pytest.mark.parametrize("name", DECKS)
def test_calculix_gives_the_same_displacements(tmp_path, name):
    assert_agrees(saved(tmp_path, bar(Element.TETRAHEDRON, DECKS[name])))


@needs_calculix
@pytest.mark.parametrize("element", ELEMENTS, ids=lambda element: element.abaqus_name)
def test_each_element_under_each_load_agrees_with_calculix(tmp_path, element):
    loads = step("*DSLOAD\nSX1,P,.1\nSZ1,P,-5.\n") + step(SPIN) + step(HEAT)
    assert_agrees(saved(tmp_path, bar(element, CLAMP + COLD + loads)))


@pytest.mark.parametrize("name", DECKS)
def test_the_deck_that_sfem_writes_gives_the_same_displacements(tmp_path, name):
    path = saved(tmp_path, bar(Element.BRICK, DECKS[name]))
    write_structure(tmp_path / "again.inp", read_structure(path)[0])
    ours = our_displacements(path)
    assert our_displacements(tmp_path / "again.inp") == pytest.approx(ours, abs=1e-8 * ours.max())


@pytest.mark.parametrize("name", DECKS)
def test_spelling_does_not_matter(tmp_path, name):
    text = bar(Element.LINEAR_BRICK, DECKS[name])
    expected = read_structure(saved(tmp_path, text))[0]
    lines = [
        line.lower().replace(",", " ,\t") + "," * (line[0] != "*") for line in text.splitlines()
    ]
    (tmp_path / "model.inp").write_bytes("\r\n** note\r\n\r\n".join(lines).encode("utf-16"))
    found = read_structure(tmp_path / "model.inp")[0]
    assert digest_of(replace(found, notes=())) == digest_of(replace(expected, notes=()))


def stretch(folder, text):
    return our_displacements(saved(folder, text))[:, 2].max()


def test_a_bar_under_its_weight_and_in_a_spin(tmp_path):
    """Poisson's ratio is zero, so each has the stretch of a rod."""
    weight = bar(Element.TETRAHEDRON, ROLLERS + step("*DLOAD\n,GRAV,9810,0,0,2\n"), poisson_ratio=0)
    assert stretch(tmp_path, weight) == pytest.approx(7.8e-9 * 9810 * LENGTH**2 / 2 / MODULUS)
    spin = "*BOUNDARY\nALL,1,2\nZ0,3\n" + step("*DLOAD\nEALL,CENTRIF,1e6,0,0,0,1,0,0\n")
    found = stretch(tmp_path, bar(Element.BRICK, spin, poisson_ratio=0))
    assert found == pytest.approx(7.8e-9 * 1e6 * LENGTH**3 / 3 / MODULUS)


def test_expansion_by_a_table_of_secants(tmp_path):
    text = bar(Element.LINEAR_TETRAHEDRON, ROLLERS + COLD + step("*TEMPERATURE\nALL,300.\n"))
    text = text.replace("*EXPANSION\n1.2e-5", "*EXPANSION,ZERO=-80.\n1e-5,100.\n2e-5,500.")
    assert stretch(tmp_path, text) == pytest.approx(LENGTH * (1.5e-5 * 380 - 1e-5 * 100))


@pytest.mark.parametrize(
    "joint",
    [
        "*COUPLING,REF NODE=POINT,SURFACE=SZ1\n*KINEMATIC\n3\n",
        "*COUPLING,REF NODE=POINT,SURFACE=SZ1\n*DISTRIBUTING\n",
        "*EQUATION\n2\nZ1,3,1.,POINT,3,-1.\n2\nZ1,3,2.,C1,3,-2.\n",
    ],
)
@pytest.mark.parametrize("load", ["*CLOAD\nPOINT,3,40.\n", "*BOUNDARY\nPOINT,3,3,0.001\n"])
def test_a_bar_pulled_through_a_reference_node(tmp_path, joint, load):
    text = bar(Element.TETRAHEDRON, POINT + ROLLERS + joint + step(load))
    found = sfem.run(saved(tmp_path, text)).cases[0]["results"]
    assert found["max_von_mises"] == pytest.approx(20, rel=1e-7)


def two_bars(lower, upper, placement, tie="*TIE,NAME=T\nB.SZ0,A.SZ1\n"):
    return (
        f"*PART,NAME=P\n{lower}*END PART\n*PART,NAME=Q\n{upper}*END PART\n*ASSEMBLY,NAME=ALL\n"
        f"*INSTANCE,NAME=A,PART=P\n*END INSTANCE\n*INSTANCE,NAME=B,PART=Q\n"
        f"{placement}*END INSTANCE\n"
        f"{tie}*END ASSEMBLY\n*MATERIAL,NAME=STEEL\n*ELASTIC\n{MODULUS},0.3\n"
        "*BOUNDARY\nA.X0,1\nA.Y0,2\nA.Z0,3\n" + step("*DSLOAD\nB.SZ1,P,-20.\n")
    )


def test_instances_that_are_shifted_turned_and_tied_make_one_bar(tmp_path):
    """The second is shifted, and then turned half round about its own axis."""
    fine = part(Element.BRICK, (2, 2, 3))
    text = two_bars(fine, fine, "0.,0.,10.\n1.,.5,0., 1.,.5,1., 180.\n")
    found = sfem.run(saved(tmp_path, text)).cases[0]
    assert found["results"]["max_von_mises"] == pytest.approx(20) and not found["warnings"]
    assert stretch(tmp_path, text) == pytest.approx(20 * 2 * LENGTH / MODULUS)


def test_an_instance_is_shifted_first_and_then_turned(tmp_path):
    piece = part(Element.LINEAR_BRICK, (1, 1, 1))
    text = two_bars(piece, piece, "3.,4.,5.\n1.,2.,3., 2.,4.,5., 70.\n", tie="")
    nodes = read_structure(saved(tmp_path, text))[0].mesh.nodes
    shift = np.array([3, 4, 5])
    on_axis = np.array([1, 2, 3])
    turn = Rotation.from_rotvec(np.radians(70) * np.array([1, 2, 2]) / 3)
    assert nodes[8:] == pytest.approx(turn.apply(nodes[:8] + shift - on_axis) + on_axis)


@pytest.mark.parametrize("upper", [Element.TETRAHEDRON, Element.BENDING_BRICK])
def test_a_tie_between_unlike_meshes_carries_the_load(tmp_path, upper):
    text = two_bars(part(Element.BRICK, (2, 1, 3)), part(upper, (5, 3, 4)), "0.,0.,10.\n")
    found = sfem.run(saved(tmp_path, text)).cases[0]
    assert not warns(found, "cracked")
    assert stretch(tmp_path, text) == pytest.approx(20 * 2 * LENGTH / MODULUS, rel=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("*TIE,NAME=T\nB.SZ0,A.SZ1\n", "", "the part with element B.1, which is not joined"),
        ("0.,0.,10.\n", "0.,0.,10.5\n", "nothing is tied"),
        ("A.X0,1", "X0,1", "Write 'A.X0' or 'B.X0'"),
        ("A.X0,1", "1,1", "say whose node is meant"),
        ("A.X0,1", "B.999,1", "node B.999 is not defined"),
        ("A.Y0,2\n", "", "free to move: it can slide along y"),
        ("NAME=B,", "NAME=A,", "the instance 'A' is defined again"),
    ],
)
def test_refusals_in_an_assembly(tmp_path, old, new, message):
    piece = part(Element.BRICK, (1, 1, 2))
    with pytest.raises(InputError, match=message):
        sfem.run(saved(tmp_path, two_bars(piece, piece, "0.,0.,10.\n").replace(old, new)))


def test_a_tie_that_misses_some_nodes_says_so(tmp_path):
    piece = part(Element.BRICK, (2, 1, 2))
    found = sfem.run(saved(tmp_path, two_bars(piece, piece, "1.,0.,10.\n"))).cases[0]
    assert warns(found, "5 of the 13 nodes of 'B.SZ0'")


def test_a_support_that_cuts_a_tie_draws_a_warning(tmp_path):
    piece = part(Element.BRICK, (1, 1, 2))
    text = two_bars(piece, piece, "0.,0.,10.\n")
    for supports, cuts in (("B.X0,1", False), ("B.Z0,3", True)):
        found = sfem.run(saved(tmp_path, text.replace("A.X0,1", f"A.X0,1\n{supports}"))).cases[0]
        assert warns(found, "is also held") == cuts


def test_all_causes_of_a_refusal_are_in_one_message(tmp_path):
    cards = (
        "*MATERIAL,NAME=B\n*ELASTIC,TYPE=ORTHO\n1,2,3,4,5,6,7,8,\n9\n*PLASTIC\n1,0\n*PLASTIC\n1,0\n"
        "*MATERIAL,NAME=C\n*ELASTIC\n2,.3,0\n1,.3,100\n*ELEMENT,TYPE=S8R\n*MPC\nBEAM,1,2\n"
        "*INITIAL CONDITIONS,TYPE=STRESS\n"
    )
    loads = "*DLOAD\nEALL,P1NU,1.\nEALL,NEWTON\n*CLOAD,AMPLITUDE=A\n*TEMPERATURE,FILE=a.frd\n"
    with pytest.raises(InputError) as refusal:
        sfem.run(saved(tmp_path, bar(Element.BRICK, cards + step(loads))))
    for cause in (*NOT_READ, "temperature"):
        assert str(refusal.value).count(cause) == 1, cause


@pytest.mark.parametrize(
    ("cards", "message"),
    [
        (COUPLING + "\n" + step(MOMENTS), r"must follow \*COUPLING"),
        (COUPLING + "\n*KINEMATIC\n3\n" + step(MOMENTS), "node 9001.*nothing passes it on"),
        (
            COUPLING + "\n*DISTRIBUTING\n1,4\n" + step(MOMENTS),
            "rotation of node 9001, along its axis 3",
        ),
        (COUPLING + "\n*KINEMATIC\n" + step("*BOUNDARY\nC1,3,3,.1\nPOINT,1,6\n"), "contradict"),
        (COUPLING + "\n*KINEMATIC\n3\n" + step("*BOUNDARY\nPOINT,1,1,.1\n"), "nothing passes"),
        (CLAMP + "*EQUATION\n3\nC1,3,1.,C2,3,-2.\n" + step(""), "needs 3 terms"),
        (CLAMP + "*EQUATION\n2\nC1,3,1,5,C2,3,-2\n" + step(""), "needs 2 terms"),
        (CLAMP + "*EQUATION\n2\nC1,4,1.,C2,3,-2.\n" + step(""), "1 to 3 only"),
        (CLAMP + step("") + step("*EQUATION\n2\nC1,3,1.,C2,3,-2.\n"), "holds for all steps"),
        (CLAMP + step(SPIN) + step(SPIN).replace("*STEP", "*STEP,PERTURBATION"), "PERTURBATION"),
        (CLAMP + step("*DLOAD\nEALL,GRAV,9810.\n"), "direction that is not zero"),
        (CLAMP + step("*DLOAD\nEALL,GRAV,9,81,0,0,-1\n"), "too many entries"),
        ("*EXPANSION\n1,2e-5\n" + CLAMP + COLD + step(HEAT), "decimal comma"),
        ("*EXPANSION,TYPE=ORTHO\n1.,2.,3.\n" + CLAMP + COLD + step(HEAT), "TYPE=ORTHO is not"),
        ("*DENSITY\n8e-9,0.\n7e-9,500.\n" + CLAMP + step(SPIN), "keep the line that applies"),
    ],
)
def test_refusals(tmp_path, cards, message):
    try:
        error = sfem.run(saved(tmp_path, bar(Element.BRICK, cards))).cases[0]["error"]
    except InputError as refusal:
        error = str(refusal)
    assert re.search(message, error)


@pytest.mark.parametrize(
    ("cards", "words"),
    [
        (CLAMP + step(HEAT), "no *INITIAL CONDITIONS"),
        (CLAMP + COLD + step("*TEMPERATURE\nCORNERS,90.\n"), "mid-side node"),
        ("*EXPANSION\n12.\n" + CLAMP + COLD + step(HEAT), "far larger than any metal's"),
        ("*DENSITY\n7850.\n" + CLAMP + step(SPIN), "looks as if it were in other units"),
        (CLAMP + step("*DLOAD\nEALL,GRAV,9.81,0,0,1\n"), "looks like m/s²"),
        (
            CLAMP + step("*DSLOAD\nSZ1,P,1.\n") + step("*DLOAD,OP=NEW\n" + SPIN),
            "Abaqus removes only",
        ),
        (CLAMP + step(SPIN) + step(SPIN.replace("-3.", "-4.")), "adds to that of an earlier step"),
        (CLAMP + step(SPIN), "*EXPANSION is not used"),
        (DECKS["tilted distributing"], "Abaqus takes them along"),
    ],
)
def test_what_is_doubtful_is_noted(tmp_path, cards, words):
    notes = read_structure(saved(tmp_path, bar(Element.BRICK, cards)))[0].notes
    assert any(words in note for note in notes), notes


def test_hinges_may_leave_a_slide_that_no_load_drives(tmp_path):
    hinges = "*TRANSFORM,NSET=ALL,TYPE=C\n-5.,-5.,0.,-5.,-5.,1.\n*BOUNDARY\nX0,1,2\n"
    found = sfem.run(saved(tmp_path, bar(Element.BRICK, hinges + step("*DSLOAD\nSX1,P,1.\n"))))
    assert warns(found.cases[0], "slide along its hinges")
    with pytest.raises(InputError, match="slide along z"):
        sfem.run(saved(tmp_path, bar(Element.BRICK, hinges + step("*DSLOAD\nSZ1,P,1.\n"))))


@pytest.mark.parametrize(
    "element",
    [Element.LINEAR_BRICK, Element.LINEAR_TETRAHEDRON, Element.LINEAR_WEDGE, Element.BENDING_BRICK],
)
def test_linear_elements_draw_a_warning_where_they_are_too_stiff(tmp_path, element):
    def run(element, cards):
        return sfem.run(saved(tmp_path, bar(element, cards))).cases[0]

    bending = CLAMP + step("*DSLOAD\nSY1,P,0.1\n")
    found = run(element, bending)
    ratio = (
        found["results"]["max_displacement"]
        / run(Element.BRICK, bending)["results"]["max_displacement"]
    )
    assert warns(found, "too stiff") == (ratio < 0.9) == (element != Element.BENDING_BRICK)
    assert not warns(run(element, ROLLERS + step("*DSLOAD\nSZ1,P,1.\n")), "too stiff")


def test_linear_cells_beside_quadratic_ones_draw_a_warning(tmp_path):
    structure = read_structure(saved(tmp_path, bar(Element.BRICK, CLAMP + step(SPIN))))[0]
    mesh = structure.mesh
    is_far = mesh.nodes[mesh.cells, 2].min(axis=1) > 4
    cells = np.where(is_far[:, None], mesh.cells[:, np.minimum(np.arange(20), 7)], mesh.cells)
    elements = np.where(is_far, Element.BENDING_BRICK, Element.BRICK)
    mixed = replace(structure, mesh=replace(mesh, cells=cells, elements=elements))
    write_structure(tmp_path / "mixed.inp", mixed.without_loose_nodes())
    found = case({"analysis": "solid", "mesh": {"file": str(tmp_path / "mixed.inp")}})
    assert warns(found, "share only their corners")
    whole = np.linalg.norm(our_displacements(tmp_path / "model.inp"), axis=1).max()
    assert found["results"]["max_displacement"] == pytest.approx(whole, rel=0.1)
