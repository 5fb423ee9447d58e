import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sfem import InputError
from sfem.fem.mesh import Material
from sfem.joints.geometry import Joint
from sfem.joints.meshing import mesh_joint
from sfem.joints.model import JointSolution
from sfem.joints.williams import Eigenfield
from tests.decks import JOINT, case, changed, results, warns


@pytest.mark.parametrize(
    ("opening", "expected"),
    [
        (0, (0.5, 0.5, 0.13449, 0.34139)),
        (90, (0.54448, 0.90853, 0.14623, 0.16793)),
        (135, (0.67358, 1.30209, 0.11722, 0.11250)),
    ],
)
def test_williams(opening, expected):
    fields = [
        Eigenfield(np.radians(180 - opening / 2), mode, Material(1.0, 0.3)) for mode in (1, 2)
    ]
    assert [*(f.exponent for f in fields), *(f.energy_factor for f in fields)] == pytest.approx(
        expected, abs=6e-6
    )


@pytest.mark.parametrize(
    ("sizes", "toe", "root"),
    [
        ((10, 10, 7.071, 0), 0.1783, 0.2127),
        ((13, 10, 8, 6.5), 0.0930, None),
        ((50, 50, 16, "full"), 0.2097, None),
    ],
)
def test_reference_joints(sizes, toe, root):
    joint = dict(
        zip(("thickness", "cross_thickness", "leg", "penetration"), sizes, strict=True), length=200
    )
    normal, fine = (
        results(JOINT, joint=joint, mesh__density=density) for density in ("normal", "fine")
    )
    for key, value in (("sed_toe", toe), ("sed_root", root)):
        assert normal[key] == (value and pytest.approx(value, rel=0.01))
        assert normal[key] == (value and pytest.approx(fine[key], rel=0.003))
    assert normal["fails_from"] == ("root" if root else "toe") and normal["km"] == 1


def test_sed_follows_the_notch_intensities_and_scales_with_the_radius():
    small, smaller = (
        results(JOINT, fatigue__control_radius=radius)["sites"] for radius in (0.01, 0.0025)
    )
    for site, other in zip(small[0:3:2], smaller[0:3:2], strict=True):  # a toe and a root
        exponent = np.log(other["sed"] / site["sed"]) / np.log(0.25)
        assert exponent == pytest.approx(2 * (site["lambda1"] - 1), abs=0.01)
        from_k = sum(
            site[f"e{i}"] * site[f"k{i}"] ** 2 * 0.01 ** (2 * site[f"lambda{i}"] - 2)
            for i in (1, 2)
        )
        # The stress parallel to a slit adds a term in sqrt(R0), which this extrapolation removes.
        singular = 2 * other["sed"] * 4 ** (2 * site["lambda1"] - 2) - site["sed"]
        assert singular == pytest.approx(from_k / 206_000, rel=0.003)
    assert small[2]["k1"] == pytest.approx(296.7, rel=0.015)  # Frank and Fisher


@pytest.mark.parametrize(("offset", "angle"), [(1, 0), (-3, 0), (0, 1), (0, -4)])
def test_magnification_against_beam_theory(offset, angle):
    found = results(JOINT, joint__offset=offset, joint__angle=angle)
    arm = 100 - 7.071  # from the toe to the pin
    eccentricity = abs(offset) / 2 * arm / 105 + arm * np.sin(np.radians(abs(angle)) / 2)
    assert found["km"] == pytest.approx(1 + 6 * eccentricity / 10, rel=0.03)
    assert found["km_iiw"] == pytest.approx(1 + 0.3 * abs(offset) + 0.5236 * abs(angle), rel=1e-4)


def test_clamping_carries_the_same_force_and_halves_the_moment_of_an_angle():
    aligned = (results(JOINT, joint__ends=ends)["sed_root"] for ends in ("pinned", "clamped"))
    assert next(aligned) == pytest.approx(next(aligned), rel=1e-5)
    pinned, clamped = (
        results(JOINT, joint__ends=e, joint__length=1000, joint__angle=0.1)["km"]
        for e in ("pinned", "clamped")
    )
    assert (clamped - 1) / (pinned - 1) == pytest.approx(0.5, rel=0.03)


def test_mirroring_the_misalignment_mirrors_the_sites():
    legs = [6, 7, 8, 9]
    up, down = (
        {
            site["name"]: site["sed"]
            for site in results(
                JOINT, joint__offset=2 * s, joint__angle=3 * s, joint__leg=legs[::s]
            )["sites"]
        }
        for s in (1, -1)
    )
    for name, sed in up.items():
        mirrored = (
            name.replace("upper", "lower") if "upper" in name else name.replace("lower", "upper")
        )
        assert sed == pytest.approx(down[mirrored], rel=0.002, abs=1e-5)


LEGS = st.tuples(*[st.floats(0.3, 1.5)] * 4)


@settings(max_examples=25)
@given(
    st.floats(3, 100),
    LEGS,
    LEGS,
    st.none() | st.floats(0, 0.39),
    st.floats(-1, 1),
    st.floats(-15, 15),
)
def test_every_joint_in_range_solves(t, horizontal, vertical, fused, offset, angle):
    legs = (tuple(t * leg for leg in four) for four in (horizontal, vertical))
    solution = JointSolution.of(
        Joint(t, t, 10 * t, *legs, fused and fused * t, offset * t, angle), 0.3, density=0.7
    )
    assert (solution.sed() > 0).all()
    for site, cells in zip(solution.meshed.sites, solution.meshed.control_cells, strict=True):
        assert solution.energy_density(cells)[1].sum() == pytest.approx(
            site.half_angle * 0.28**2, rel=1e-3
        )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"joint__leg": 0.3}, "overlap"),
        ({"joint__penetration": 4.9}, "overlap"),
        ({"fatigue__control_radius": 2.4, "joint__leg": 4}, "leave the metal"),
    ],
)
def test_control_areas_that_do_not_fit(changes, message):
    with pytest.raises(InputError, match=message):
        case(JOINT, **changes)


def test_gmsh_from_worker_threads():
    joint = Joint(10, 10, 100, (7,) * 4, (7,) * 4)
    with ThreadPoolExecutor(3) as pool:
        meshes = list(pool.map(lambda _: mesh_joint(joint, 0.5).mesh, range(3)))
    assert all(np.array_equal(mesh.nodes, mesh_joint(joint, 0.5).mesh.nodes) for mesh in meshes)


def test_without_libglu_the_message_says_what_to_install(tmp_path, monkeypatch):
    (tmp_path / "gmsh.py").write_text(
        "raise OSError('libGLU.so.1: cannot open shared object file')"
    )
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "gmsh", raising=False)
    with pytest.raises(InputError, match="apt-get install libglu1-mesa"):
        case(JOINT)


def test_fat_90_at_120_mpa():
    deck = changed(JOINT, fatigue={"method": "hot_spot", "fat": 90})
    found = case(deck, load__stress_range=120 * 100 / results(deck)["hot_spot"])
    assert found["results"]["life"] == pytest.approx(843_750)
    assert warns(found, "root is worse")


def test_the_band_and_miners_sum():
    single = results(JOINT)
    assert single["life"] == pytest.approx(2e6 * (0.105 / single["sed_root"]) ** 1.5)
    assert results(JOINT, fatigue__survival=0.977)["life"] == pytest.approx(
        single["life_band"][2]["life"], rel=0.01
    )
    blocks = [{"stress_range": 100, "count": 1e4}, {"stress_range": 50, "count": 8e4}]
    mixed = results(JOINT, load={"blocks": blocks})
    assert mixed["damage"] == pytest.approx(2e4 / single["life"])
    assert mixed["life"] == pytest.approx(4.5 * single["life"])
