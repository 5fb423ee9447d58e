"""The MSH files of gmsh, as gmsh itself writes them."""

import re
from itertools import pairwise, product

import meshio
import numpy as np
import pytest

import sfem
from sfem import InputError
from sfem.formats.element_types import blocks_from_mesh
from sfem.formats.mesh_reader import read_structure
from sfem.joints.gmsh_session import new_model
from tests.decks import case, results
from tests.formats.cubes import CASES, STRETCH, by_groups, cube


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


# The options of gmsh for each form in which it can save the strip.
VERSIONS = {
    "2.2": {"Mesh.MshFileVersion": 2.2, "Mesh.Binary": 0},
    "2.2-binary": {"Mesh.MshFileVersion": 2.2, "Mesh.Binary": 1},
    "4.0": {"Mesh.MshFileVersion": 4.0, "Mesh.Binary": 0},
    "4.1": {"Mesh.MshFileVersion": 4.1, "Mesh.Binary": 0},
    "4.1-binary": {"Mesh.MshFileVersion": 4.1, "Mesh.Binary": 1},
}
EXTRAS = {
    "plain": {"Mesh.SaveAll": 0, "Mesh.SaveParametric": 0},
    "parametric": {"Mesh.SaveAll": 0, "Mesh.SaveParametric": 1},
    "all": {"Mesh.SaveAll": 1, "Mesh.SaveParametric": 1},
}
STATES = ("whole", "gaps", "partitioned")
FORMS = [
    f"{state}_{version}_{extra}"
    for state in STATES
    for version in VERSIONS
    for extra in EXTRAS
    if not (version.startswith("2.2") and extra == "all")  # that loses the groups
]


def mesh_strip(gmsh, periodic=False):
    """Half of a strip 20 wide with an edge crack 10 deep, in two volumes that meet at the front."""
    geo = gmsh.model.geo
    mouth = geo.addPoint(-10, 0, 0)
    tip, crack = geo.extrude([(0, mouth)], 10, 0, 0, [2, 3], [0.7, 1])[:2]
    ligament = geo.extrude([tip], 10, 0, 0, [3, 2], [0.3, 1])[1]
    sides = geo.extrude([crack, ligament], 0, 40, 0, [3, 2, 2], [0.075, 0.25, 1], recombine=True)
    geo.extrude([side for side in sides if side[0] == 2], 0, 0, 2, [1], recombine=True)
    geo.synchronize()

    def within(dimension, low, high):
        box = [*(np.array(low) - 0.01), *(np.array(high) + 0.01)]
        return [tag for _, tag in gmsh.model.getEntitiesInBoundingBox(*box, dimension)]

    top = within(2, (-10, 40, 0), (10, 40, 2))
    back = within(2, (-10, 0, 0), (10, 40, 0))
    front = within(2, (-10, 0, 2), (10, 40, 2))
    add = gmsh.model.addPhysicalGroup
    add(3, [1, 2], 1, "body")
    add(3, [2], 2, "right half")
    add(2, [top[0], -top[1]], 1, "top")
    add(2, top, 2, "top again")
    add(2, back + front, 3, "sides")
    add(2, within(2, (0, 0, 0), (10, 0, 2)), 4, "lig")
    add(1, [-within(1, (0, 0, 0), (0, 0, 2))[0]], 1, "front")
    add(0, within(0, (10, 0, 0), (10, 0, 0)), 1, "pin")
    if periodic:
        shift = np.eye(4)
        shift[2, 3] = 2
        gmsh.model.mesh.setPeriodic(2, front, back, shift.ravel())
    gmsh.model.mesh.generate(3)


def save(gmsh, path, options):
    for name, value in options.items():
        gmsh.option.setNumber(name, value)
    gmsh.write(str(path))


def strip_model():
    defaults = {"Mesh.ElementOrder": 2, "Mesh.SecondOrderIncomplete": 1}
    return new_model(defaults | {"Mesh.PartitionCreateGhostCells": 1})


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    """A folder with the strip in every form."""
    folder = tmp_path_factory.mktemp("strip")
    with strip_model() as gmsh:
        mesh_strip(gmsh)
        for state in STATES:
            if state == "gaps":
                tags = gmsh.model.mesh.getNodes()[0]
                shuffled = np.random.default_rng(1).permutation(tags)
                gmsh.model.mesh.renumberNodes(tags, 1000 + 7 * shuffled)
            if state == "partitioned":
                gmsh.model.mesh.partition(3)
            for version, extra in product(VERSIONS, EXTRAS):
                options = VERSIONS[version] | EXTRAS[extra]
                save(gmsh, folder / f"{state}_{version}_{extra}.msh", options)
        for version in ("2.2", "4.1"):
            options = VERSIONS[version] | EXTRAS["plain"] | {"Mesh.PartitionSplitMeshFiles": 1}
            save(gmsh, folder / f"split-{version}.msh", options)
        for version in (1, 3):
            options = {"Mesh.MshFileVersion": version, "Mesh.PartitionSplitMeshFiles": 0}
            save(gmsh, folder / f"version-{version}.msh", options)
    return folder


def strip_k(path, **changes):
    deck = {
        "analysis": "solid",
        "mesh": {"file": str(path)},
        "material": {"youngs_modulus": 210000, "poisson_ratio": 0.3},
        "supports": {"lig": "y", "sides": "z", "pin": "x"},
        "pressures": {"top": -100},
        "crack": {"front": "front", "quarter_points": True},
    }
    return results(deck, **changes)["k_max"]


@pytest.fixture(scope="module")
def plain_k(saved):
    k = strip_k(saved / "whole_4.1_plain.msh")
    assert k == pytest.approx(1584, rel=0.03)  # the handbook's K
    return k


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_same_k(saved, plain_k, form):
    structure = read_structure(saved / f"{form}.msh")[0]
    assert structure.notes == ()
    assert {name: len(cells) for name, cells in structure.cell_sets.items()} == {
        "body": 70,
        "right half": 35,
    }
    assert len(structure.face_sets["top"]) == len(structure.face_sets["top again"]) == 10
    assert strip_k(saved / f"{form}.msh") == pytest.approx(plain_k, rel=1e-8)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("whole_2.2_all", "MSH 2 loses them"),
        ("split-2.2_1", "only part of a partitioned mesh"),
        ("split-4.1_2", "only part of a partitioned mesh"),
        ("version-1", "version 1 of"),
        ("version-3", "version 3 of"),
    ],
)
def test_an_intact_file_that_cannot_be_used_is_refused_for_its_cause(saved, name, message):
    with pytest.raises(InputError, match=message) as refusal:
        read_structure(saved / f"{name}.msh")
    assert "truncated" not in str(refusal.value)


@pytest.mark.parametrize("version", VERSIONS)
def test_a_damaged_file_is_refused_or_keeps_its_cells(saved, tmp_path, version):
    data = (saved / f"whole_{version}_parametric.msh").read_bytes()
    path = tmp_path / "damaged.msh"
    random = np.random.default_rng(13)
    for end in random.integers(len(data) - 2, size=20):
        path.write_bytes(data[:end])
        with pytest.raises(InputError):
            read_structure(path)
    accepted = 0
    for at in random.integers(len(data), size=40):
        path.write_bytes(data[:at] + random.choice([b"7", b"-", b" ", b"\xff"]) + data[at + 1 :])
        try:
            assert len(read_structure(path)[0].cell_sets["body"]) >= 69
            accepted += 1
        except InputError as error:
            assert "truncated" not in str(error) or b"$" in data[max(at - 20, 0) : at + 1]
    assert 0 < accepted < 40


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_text_file_that_an_editor_saved_again(saved, tmp_path, encoding):
    text = (saved / "whole_4.1_plain.msh").read_text().replace('"top"', '"Stirnfläche"')
    (tmp_path / "a.msh").write_text(text, encoding=encoding, newline="\r\n")
    assert len(read_structure(tmp_path / "a.msh")[0].face_sets["Stirnfläche"]) == 10


def test_binary_msh_4_0_as_older_programs_write_it(tmp_path):
    mesh = cube().mesh
    (block,) = blocks_from_mesh(mesh)
    meshio.gmsh.write(
        tmp_path / "a.msh", meshio.Mesh(mesh.nodes, [("hexahedron20", block.nodes)]), "4.0"
    )
    assert np.array_equal(read_structure(tmp_path / "a.msh")[0].mesh.cells, mesh.cells)


def test_a_signed_surface_keeps_its_load():
    found = sfem.run(CASES / "signed-surface.toml").cases[0]
    assert found["results"]["k_max"] == pytest.approx(1580, rel=0.002)
    assert found["reliability"]["pf"] == pytest.approx(0.125, rel=0.02)


def test_a_file_with_all_elements_saved():
    found = sfem.run(CASES / "save-all.toml").cases[0]["results"]
    assert found["k_max"] == pytest.approx(1580, rel=0.002)


def test_a_point_is_not_merged_with_the_volume_of_its_number():
    found = sfem.run(CASES / "same-number.toml").cases[0]["results"]
    assert found["max_displacement"] == pytest.approx(0.1079, rel=0.001)
    (note,) = read_structure(CASES / "same-number.msh")[0].notes
    assert "'point 1' or 'volume 1'" in note


def edited(saved, folder, old, new):
    text = (saved / "whole_4.1_plain.msh").read_text()
    (folder / "edited.msh").write_text(re.sub(old, new, text, flags=re.DOTALL))
    return read_structure(folder / "edited.msh")[0]


def test_a_number_that_could_mean_several_supports_is_refused(saved, tmp_path):
    found = edited(saved, tmp_path, r"\$PhysicalNames.*\$EndPhysicalNames\n", "")
    sizes = [len(found.node_sets[name]) for name in ("1", "point 1", "curve 1", "surface 1")]
    assert sizes == [0, 1, 3, 53]
    assert "'point 1' or 'curve 1' or 'surface 1'" in found.ambiguous_names["1"]
    assert len(found.face_sets["1"]) == 10
    assert len(found.cell_sets["1"]) == 70
    deck = {
        "analysis": "solid",
        "mesh": {"file": str(tmp_path / "edited.msh")},
        "material": {"youngs_modulus": 210000, "poisson_ratio": 0.3},
        "supports": {"4": "y", "3": "z", "point 1": "x"},
        "pressures": {"1": -100},
    }
    assert results(deck)["max_displacement"] == pytest.approx(0.108, rel=0.1)
    with pytest.raises(InputError, match=r"supports\.1: .* Write 'point 1' or 'curve 1' or"):
        results(deck | {"supports": {"4": "y", "3": "z", "1": "x"}})


def test_a_front_is_named_by_its_number_without_quotes(saved, plain_k, tmp_path):
    edited(saved, tmp_path, '"front"', '"7"')
    assert strip_k(tmp_path / "edited.msh", crack__front=7) == pytest.approx(plain_k, rel=1e-8)


def test_names_that_differ_only_in_case_are_never_guessed(saved, plain_k, tmp_path):
    edited(saved, tmp_path, '"top again"', '"TOP"')
    assert strip_k(tmp_path / "edited.msh") == pytest.approx(plain_k, rel=1e-8)
    with pytest.raises(InputError, match=r"only in letter case\. Write 'top' or 'TOP'"):
        strip_k(tmp_path / "edited.msh", pressures__Top=-1)


def test_only_surfaces_are_offered_for_a_pressure(saved):
    with pytest.raises(InputError, match="Choose from") as refusal:
        strip_k(saved / "whole_4.1_plain.msh", pressures__zzz=1)
    offered = str(refusal.value).partition("Choose from: ")[2].rstrip(".")
    assert set(offered.split(", ")) == {"top", "top again", "sides", "lig"}


@pytest.mark.parametrize("save_all", [0, 1])
def test_the_inp_that_gmsh_writes_gives_the_same_k(tmp_path, plain_k, save_all):
    path = tmp_path / "strip.inp"
    with strip_model() as gmsh:
        mesh_strip(gmsh)
        save(gmsh, path, {"Mesh.SaveGroupsOfNodes": 1, "Mesh.SaveAll": save_all})
    assert strip_k(path) == pytest.approx(plain_k, rel=1e-8)
    structure = read_structure(path)[0]
    assert len(structure.face_sets["TOP"]) == 10
    assert ["no stiffness" in note for note in structure.notes] == [True]

    text = path.read_text()
    path.write_text(text[: text.index("*NSET,NSET=front")])  # its elements alone mark the rest
    assert strip_k(path) == pytest.approx(plain_k, rel=1e-8)

    steel = "*MATERIAL,NAME=A\n*ELASTIC\n2e5,0.3\n"
    for use in (f"{steel}*SOLID SECTION,ELSET=front,MATERIAL=A\n", "*DLOAD\ntop,P1,1\n"):
        path.write_text(text + use)
        with pytest.raises(InputError, match=r"is a (T3D3|CPS8), which can have no section"):
            read_structure(path)


def test_one_name_in_several_dimensions_joins_all_but_the_volume(saved, tmp_path):
    found = edited(saved, tmp_path, '"(pin|front|body)"', '"held"')
    assert len(found.node_sets["held"]) == 4
    assert len(found.cell_sets["held"]) == 70
    (note,) = found.notes
    assert "means the point and the curve" in note


def test_other_sections_are_noted(saved, tmp_path):
    added = "$Comments\nmine\n$EndComments\n$Springs\n1 2\n$EndSprings\n$Nodes"
    found = edited(saved, tmp_path, r"\$Nodes", added)
    assert found.notes == ("edited.msh: the section $Springs is not used.",)


@pytest.mark.parametrize("version", ["2.2", "4.1-binary"])
def test_what_is_not_part_of_the_solid_is_noted(tmp_path, version):
    with strip_model() as gmsh:
        mesh_strip(gmsh)
        gmsh.model.removePhysicalGroups([(3, 1), (3, 2)])
        gmsh.model.addPhysicalGroup(3, [-2], 5, "kept")
        save(gmsh, tmp_path / "half.msh", VERSIONS[version] | EXTRAS["plain"])
    found = read_structure(tmp_path / "half.msh")[0]
    notes = "\n".join(found.notes)
    assert len(found.cell_sets["kept"]) == 35
    assert "5 of the 10 faces of the group 'top'" in notes
    assert "group 'sides' has nodes that belong to no solid" in notes
    assert "surface elements are not faces of the solid" in notes
    assert ("inside out" if version == "2.2" else "no elements, and are left out: 1.") in notes


@pytest.mark.parametrize("version", VERSIONS)
def test_a_periodic_mesh_gives_the_same_k_with_a_note(tmp_path, plain_k, version):
    with strip_model() as gmsh:
        mesh_strip(gmsh, periodic=True)
        save(gmsh, tmp_path / "periodic.msh", VERSIONS[version] | EXTRAS["plain"])
    (note,) = read_structure(tmp_path / "periodic.msh")[0].notes
    assert "periodic links" in note
    assert strip_k(tmp_path / "periodic.msh") == pytest.approx(plain_k, rel=1e-8)


@pytest.mark.parametrize("version", ["2.2", "4.1"])
def test_a_penny_crack_in_a_revolved_mesh(tmp_path, version):
    """Some quadrilaterals of the section touch the axis at one corner, and so are collapsed."""
    with strip_model() as gmsh:
        geo = gmsh.model.geo
        outline = [(0, 0, 3), (5, 0, 0.4), (50, 0, 20), (50, 50, 25), (0, 50, 25)]
        points = [geo.addPoint(x, y, 0, size) for x, y, size in outline]
        lines = [geo.addLine(*ends) for ends in pairwise([*points, points[0]])]
        section = geo.addPlaneSurface([geo.addCurveLoop(lines)])
        geo.mesh.setRecombine(2, section)
        end, body, face, ligament, _, top = geo.revolve(
            [(2, section)], 0, 0, 0, 0, 1, 0, np.pi / 6, [2], recombine=True
        )
        geo.synchronize()
        (front,) = set(gmsh.model.getBoundary([face], oriented=False)) & set(
            gmsh.model.getBoundary([ligament], oriented=False)
        )
        groups = {"start": (2, section), "end": end, "body": body, "lig": ligament, "top": top}
        for name, (dimension, tag) in (groups | {"front": front}).items():
            gmsh.model.addPhysicalGroup(dimension, [tag], name=name)
        gmsh.model.mesh.generate(3)
        save(gmsh, tmp_path / "penny.msh", VERSIONS[version] | EXTRAS["plain"])
    deck = {
        "analysis": "solid",
        "mesh": {"file": str(tmp_path / "penny.msh")},
        "material": {"youngs_modulus": 210000, "poisson_ratio": 0.3},
        "supports": {"start": "z", "end": "normal", "lig": "y"},
        "pressures": {"top": -100},
        "crack": {"front": "front", "quarter_points": True},
    }
    found = case(deck)
    sneddon = 2 * 100 * np.sqrt(5 / np.pi)
    assert found["results"]["k_max"] == pytest.approx(sneddon, rel=0.005)
    assert ["were turned" in warning for warning in found["warnings"]] == [True]


def test_other_solid_elements_are_refused_by_name(tmp_path):
    with new_model({"Mesh.ElementOrder": 2, "Mesh.SecondOrderIncomplete": 0}) as gmsh:
        mesh_strip(gmsh)
        save(gmsh, tmp_path / "full.msh", VERSIONS["4.1"])
    with pytest.raises(InputError, match=r"27-node hexahedron.*SecondOrderIncomplete"):
        read_structure(tmp_path / "full.msh")


@pytest.mark.parametrize("suffix", [".msh", ".inp"])
@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("shape", ["tetrahedra", "wedges", "bricks"])
def test_patch_test_on_each_shape_and_order_of_gmsh(tmp_path, shape, order, suffix):
    options = {"Mesh.ElementOrder": order, "Mesh.SecondOrderIncomplete": 1, "Mesh.SaveAll": 0}
    with new_model(options) as gmsh:
        geo = gmsh.model.geo
        edge = geo.extrude([(0, geo.addPoint(0, 0, 0, 0.6))], 1, 0, 0)[1]
        base = geo.extrude(
            [edge], 0, 1, 0, *[[2]] * (shape == "bricks"), recombine=shape == "bricks"
        )
        geo.extrude([base[1]], 0, 0, 1, [2], recombine=shape != "tetrahedra")
        geo.synchronize()
        for name, nodes in cube().node_sets.items():
            at = cube().mesh.nodes[nodes]
            box = (*at.min(axis=0) - 0.01, *at.max(axis=0) + 0.01)
            gmsh.model.addPhysicalGroup(
                2, [gmsh.model.getEntitiesInBoundingBox(*box, 2)[0][1]], name=name
            )
        gmsh.model.addPhysicalGroup(1, [edge[1]], name="edge")
        gmsh.model.addPhysicalGroup(3, [1], name="body")
        gmsh.model.mesh.generate(3)
        gmsh.write(str(path := tmp_path / f"cube{suffix}"))
    assert by_groups(path) == pytest.approx(STRETCH)
    structure = read_structure(path)[0]
    (element,) = structure.mesh.element_types
    assert shape in element.shape.description and element.shape.is_quadratic == (order == 2)
    assert any("only mark" in note for note in structure.notes) == (suffix == ".inp")
