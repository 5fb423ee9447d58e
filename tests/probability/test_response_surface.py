import numpy as np
import pytest

from sfem.probability.lives import Lives
from sfem.probability.response_surface import ResponseSurface, Sample


class Bumpy:
    """A known function of the logarithms of two parameters."""

    coordinates = staticmethod(np.log)

    def valid(self, parameters):
        return (parameters < 50).all(axis=0)

    def value(self, t):
        return 2 + np.sin(t[0]) * np.exp(0.3 * t[1]) + 0.1 / (1 + (2 * t[0] - 1) ** 2)

    def sample(self, parameters):
        stepped = self.value(np.log(parameters)[:, None] + 1e-30j * np.eye(2))
        return Sample(stepped.real[:1, None], stepped.imag[:, None, None] / 1e-30, np.empty(0))


@pytest.mark.parametrize("tolerance", [3e-3, 1e-4])
def test_it_meets_its_tolerance_and_never_extrapolates(tolerance):
    """The tolerance is checked at a few points, so it is an estimate and not a bound."""
    source, surface = Bumpy(), ResponseSurface(tolerance)
    t = 0.4 * np.random.default_rng(0).standard_normal((2, 20_000))
    surface.cover(np.exp(t), source)
    values, covered = surface.predict(t)
    assert covered.all() and surface.error <= tolerance
    errors = np.abs(values[0, 0] - source.value(t)) / source.value(t).max()
    assert np.quantile(errors, 0.99) < tolerance and errors.max() < 4 * tolerance
    assert not surface.predict(np.array([[3.0], [0.0]]))[1].any()


def test_updating_against_a_closed_form():
    """Lives are exponential; with probability 0.8, inspection finds those that end before 2."""
    life = -np.log1p(-(np.arange(200_000) + 0.5) / 200_000)
    curve = Lives(life).updated(np.array([0.5, 1.5, 3.0]), [1.0], lambda _: 1 - 0.8 * (life < 2))
    share = 1 - np.exp(-np.array([0.5, 1.5, 2.0, 3.0]))
    missed = 1 - 0.8 * share[2]
    exact = [share[0], 0.2 * share[1] / missed, (share[3] - 0.8 * share[2]) / missed]
    assert curve["pf"] == pytest.approx(exact, abs=1e-4)
