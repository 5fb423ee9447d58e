import numpy as np
import pytest

from sfem.fracture.assessment.diagram import Diagram, plasticity_correction
from sfem.fracture.specimens import specimen_k
from tests.bodies import plate


def test_the_line():
    diagram = Diagram(210_000, 350, 500)
    assert diagram.line(np.array([0, 0.5])) == pytest.approx(
        [1, (0.3 + 0.7 * np.exp(-0.6 / 64)) / np.sqrt(1.125)]
    )
    at_yield = (0.3 + 0.7 * np.exp(-0.6)) / np.sqrt(1.5)
    assert diagram.line(1.1) == pytest.approx(at_yield * 1.1 ** ((0.09 - 1) / 0.18))
    assert diagram.line(1.0) == pytest.approx(at_yield, rel=2e-3)
    assert diagram.lr_max == pytest.approx(850 / 700)


@pytest.mark.parametrize(("kind", "depth"), [("surface", 0.0), ("buried", 10.0)])
def test_reference_stress_of_a_vanishing_crack_is_that_of_the_plastic_plate(kind, depth):
    body = plate(kind, 1e-6, 1e-6, depth, 100.0, 20.0, 100.0)
    for restraint in ("restrained", "pinned"):
        assert body.reference_stress({"load.tension": 100}, restraint) == pytest.approx(100)
        assert body.reference_stress({"load.bending": -150}, restraint) == pytest.approx(100)


def test_reference_stress_in_wide_and_narrow_plates():
    wide, narrow = (plate("surface", 5.0, 20.0, 0.0, width, 20.0, 100.0) for width in (500.0, 50.0))
    assert wide.reference_stress({"load.tension": 100}, "restrained") == pytest.approx(
        100 / (1 - 0.25 / 2)
    )
    assert narrow.reference_stress({"load.tension": 100}, "restrained") == pytest.approx(
        100 / (1 - 0.25 * 0.8)
    )


def test_plasticity_correction():
    assert plasticity_correction(100.0, 200.0, 0.5) == pytest.approx(0.09303)
    assert plasticity_correction(100.0, 100 / 0.925, 0.925) == pytest.approx(0.09303 / 2)
    assert plasticity_correction(100.0, 200.0, 1.1) == pytest.approx(0, abs=1e-12)
    assert plasticity_correction(100.0, -50.0, 0.5) == 0
    assert plasticity_correction(-1.0, 50.0, 0.5) == pytest.approx(0.25, abs=1e-3)


def test_specimens_at_half_width_and_for_a_short_crack():
    half, short = np.array([0.5]), np.array([1e-6])
    assert specimen_k("compact", half, 1.0, 1.0) == pytest.approx(9.66, abs=0.005)
    assert specimen_k("bend", half, 1.0, 1.0) == pytest.approx(10.65, abs=0.005)
    assert specimen_k("edge_tension", short, 1.0, 1.0) == pytest.approx(
        1.1215 * np.sqrt(np.pi * short), rel=1e-3
    )
    assert specimen_k("middle_tension", short, 1.0, 1.0) == pytest.approx(np.sqrt(np.pi * short))
