import contextlib
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sfem
from sfem import InputError
from sfem.fem.elements import Element
from sfem.fem.mesh import Material
from sfem.fem.structure import Structure
from sfem.formats.mesh_reader import read_structure
from sfem.formats.mesh_writer import write_structure
from sfem.joints.gmsh_session import new_model
from tests.blocks import box
from tests.decks import results

# A unit cube with E = 100 and nu = 0.25, pulled along z by a stress of 2.
STRETCH = np.linalg.norm([0.005, 0.005, 0.02])


def cube(element=Element.BRICK):
    mesh = box((2, 2, 2), element)
    bare = Structure.bare(mesh)
    bare.pressures[tuple(mesh.faces_on(mesh.nodes[:, 2] == 1).T)] = -2
    sets = {
        f"{axis}{end}": np.flatnonzero(mesh.nodes[:, i] == end)
        for i, axis in enumerate("xyz")
        for end in (0, 1)
    }
    return replace(bare, material=Material(100.0, 0.25), fixed=mesh.nodes == 0, node_sets=sets)


@pytest.fixture
def text(tmp_path):
    write_structure(tmp_path / "cube.inp", cube())
    return (tmp_path / "cube.inp").read_text()


def stretch(folder, text):
    (folder / "model.inp").write_text(text, newline="")
    found = sfem.run(folder / "model.inp").cases[0]
    assert found["status"] == "ok", found["error"]
    return found["results"]["max_displacement"]


def by_groups(path, **changes):
    deck = {
        "analysis": "solid",
        "mesh": {"file": str(path)},
        "material": {"youngs_modulus": 100, "poisson_ratio": 0.25},
        "supports": {"x0": "x", "Y0": ["y"], "z0": "normal"},
        "tractions": {"z1": [0, 0, 2]},
    }
    return results(deck, **changes)["max_displacement"]


@pytest.mark.parametrize("element", [Element.BRICK, Element.REDUCED_BRICK, Element.WEDGE])
@pytest.mark.parametrize("suffix", [".inp", ".vtu", ".msh"])
def test_patch_test_from_each_format(tmp_path, element, suffix):
    write_structure(path := tmp_path / f"cube{suffix}", cube(element))
    assert (
        stretch(tmp_path, path.read_text()) if suffix == ".inp" else by_groups(path)
    ) == pytest.approx(STRETCH)


@pytest.mark.parametrize(("version", "bricks"), [(2.2, True), (4.1, True), (4.1, False)])
def test_patch_test_on_a_mesh_that_gmsh_wrote(tmp_path, version, bricks):
    with new_model(
        {"Mesh.ElementOrder": 2, "Mesh.SecondOrderIncomplete": 1, "Mesh.MshFileVersion": version}
    ) as gmsh:
        geo = gmsh.model.geo
        edge = geo.extrude([(0, geo.addPoint(0, 0, 0))], 1, 0, 0, [2])[1]
        geo.extrude(
            [geo.extrude([edge], 0, 1, 0, [2], recombine=bricks)[1]], 0, 0, 1, [2], recombine=True
        )
        geo.synchronize()
        for name, nodes in cube().node_sets.items():
            at = cube().mesh.nodes[nodes]
            found = gmsh.model.getEntitiesInBoundingBox(
                *at.min(axis=0) - 0.01, *at.max(axis=0) + 0.01, 2
            )
            gmsh.model.addPhysicalGroup(2, [found[0][1]], name=name)
        for name in ("body", "again"):
            gmsh.model.addPhysicalGroup(3, [1], name=name)
        gmsh.model.mesh.generate(3)
        gmsh.write(str(path := tmp_path / "cube.msh"))
    assert by_groups(path) == pytest.approx(STRETCH)
    assert by_groups(path, materials={"body": {"youngs_modulus": 200}}) == pytest.approx(
        STRETCH / 2
    )
    with pytest.raises(InputError, match="no group of faces named 'top'"):
        by_groups(path, pressures={"top": 1})
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="truncated"):
        by_groups(path)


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
        ("*END STEP", "*END STEP\n*STEP\n*STATIC\n*END STEP", r"only one \*STEP"),
        ("*DLOAD", "*DLOAD\nEALL, GRAV, 9810, 0, 0, -1", "'GRAV' is not supported"),
        ("TYPE=C3D20", "TYPE=C3D8", "C3D8 are not supported"),
        ("*END STEP", "", "truncated"),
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
        stretch(tmp_path, "** note\n*NODE\n1,0,0,0\n\n** more\n*TIE\n")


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


@settings(max_examples=300)
@given(st.floats(0, 1), st.integers(0, 30) | st.just(10**6), st.text("*,=-.0129eP \n", max_size=5))
def test_a_damaged_file_is_read_or_refused(tmp_path, text, where, removed, added):
    at = int(where * len(text))
    (tmp_path / "damaged.inp").write_text(text[:at] + added + text[at + removed :])
    with contextlib.suppress(InputError):
        assert np.isfinite(read_structure(tmp_path / "damaged.inp")[0].mesh.nodes).all()
