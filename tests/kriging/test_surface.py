"""The response surface on known functions."""

import numpy as np
import pytest

from sfem.errors import ComputationError
from sfem.kriging import surface as surface_module
from sfem.kriging.fit import Kriging, Sample
from sfem.kriging.surface import ResponseSurface


def bumpy(t):
    return 2 + np.sin(t[0]) * np.exp(0.3 * t[1]) + 0.1 / (1 + (2 * t[0] - 1) ** 2)


def rippled(t):
    """Its ripple is finer than any length that the surface can take."""
    return 2 + 0.2 * t[0] + 0.02 * np.sin(40 * t[0]) * np.cos(30 * t[1])


def sample_of(function, point, directions=None):
    directions = np.eye(2) if directions is None else directions
    stepped = function(point[:, None] + 1e-30j * directions.T)
    slopes = stepped.imag[:, None, None] / 1e-30
    return Sample(point, stepped.real[:1, None], directions, slopes, np.empty(0))


class Queries:
    def __init__(self, function, points):
        self.function = function
        self.points = points

    def values(self, query):
        return self.sample(query).values

    def sample(self, query):
        return sample_of(self.function, self.points[:, query])


def cloud(count=20_000):
    return 0.4 * np.random.default_rng(0).standard_normal((2, count))


def true_errors(surface, function, points):
    return np.abs(surface.predict(points)[0, 0] / function(points) - 1)


def test_it_passes_through_values_and_slanted_slopes():
    directions = np.array([[2.0, 1.0]])
    points = cloud(6)
    fit = Kriging.through([sample_of(bumpy, point, directions) for point in points.T])
    stepped = points + 1e-30j * directions.T
    predicted = fit.predict(stepped, slice(None))[0, 0]
    assert predicted.real == pytest.approx(bumpy(points), rel=1e-5)
    assert predicted.imag * 1e30 == pytest.approx(bumpy(stepped).imag * 1e30, rel=1e-3)


@pytest.mark.parametrize("tolerance", [3e-3, 3e-4])
def test_it_meets_its_tolerance_at_every_query(tolerance):
    """The predicted error is a standard error, so it is an estimate and not a bound."""
    points = cloud()
    surface = ResponseSurface(tolerance)
    assert surface.refine(points, Queries(bumpy, points))
    errors = true_errors(surface, bumpy, points)
    assert np.quantile(errors, 0.99) < tolerance
    assert errors.max() < 4 * tolerance
    assert not surface.refine(points, Queries(bumpy, points))


def test_queries_that_move_away_are_checked_again():
    """The first solves see a function so flat that kriging trusts itself far beyond them."""

    def cliff(t):
        return 2 + 1e-3 * np.sin(t[0] + t[1]) + 0.3 * np.exp(-4 * (t[0] - 2) ** 2)

    surface = ResponseSurface(2e-3)
    for shift in (0, 1.5):
        points = 0.4 * cloud(2000) + [[shift], [0]]
        surface.refine(points, Queries(cliff, points), np.full(2000, 1 / 2000))
    assert np.sqrt(np.mean(true_errors(surface, cliff, points) ** 2)) < 2 * surface.tolerance


def test_weights_put_the_solves_where_they_count():
    points = cloud()
    weights = (points[0] > 0.8) / np.count_nonzero(points[0] > 0.8)
    everywhere = ResponseSurface(3e-4)
    everywhere.refine(points, Queries(bumpy, points))
    weighted = ResponseSurface(3e-4)
    weighted.refine(points, Queries(bumpy, points), weights)
    assert np.sqrt(weights @ true_errors(weighted, bumpy, points) ** 2) < 2 * 3e-4
    assert weighted.solves < everywhere.solves / 2


def test_a_far_query_causes_a_solve():
    points = cloud(200)
    surface = ResponseSurface(1e-3)
    surface.refine(points, Queries(bumpy, points))
    far = np.array([[3.0], [0.0]])
    assert surface.refine(far, Queries(bumpy, far))
    assert true_errors(surface, bumpy, far) < 1e-3


def test_the_reported_error_shows_a_tolerance_that_was_missed(monkeypatch):
    monkeypatch.setattr(surface_module, "MAX_POINTS", 12)
    points = cloud(2000)
    surface = ResponseSurface(1e-4)
    surface.refine(points, Queries(rippled, points))
    errors = true_errors(surface, rippled, points)
    assert np.median(errors) / 3 < surface.error <= errors.max()
    assert surface.error > 10 * surface.tolerance


def lattice_round(points, function):
    def corners(queries):
        for step in (0.2, 0.1, 0.05):
            lowest = np.floor(points[:, queries] / step)
            shifts = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
            found = step * np.hstack([lowest + shift[:, None] for shift in shifts])
            yield found, Queries(function, found)

    return corners


def unsolvable(t):
    raise ComputationError("not here")


@pytest.mark.parametrize("on_lattice", [bumpy, unsolvable])
def test_a_lattice_costs_no_accuracy_even_where_it_cannot_be_solved(on_lattice):
    points = cloud(2000)
    surface = ResponseSurface(3e-3)
    surface.refine(points, Queries(bumpy, points), lattice=lattice_round(points, on_lattice))
    assert np.quantile(true_errors(surface, bumpy, points), 0.99) < 3e-3
    steps = surface._centres / 0.05
    assert np.isclose(steps, steps.round()).any() == (on_lattice is bumpy)


def test_the_joint_prediction_is_that_of_its_two_parts():
    surface = ResponseSurface(1e-4)
    for point in cloud(5).T:
        surface.add(sample_of(bumpy, point))
    points = cloud()
    response, excess = surface.predict_with_excess(points)
    assert response == pytest.approx(surface.predict(points))
    assert excess.any() and excess == pytest.approx(surface.excess_error(points))


def test_it_serves_just_the_lone_points_that_would_get_no_solve():
    surface = ResponseSurface(1e-3)
    verdicts = set()
    for point in cloud(40).T[:, :, None]:
        (served,) = surface.serves(point)
        assert surface.refine(point, Queries(bumpy, point)) != served
        verdicts.add(served)
    assert verdicts == {True, False}
