"""Cracked walls and their models, for tests that need no deck."""

from sfem.analyses.crack.bodies import FLAWS
from sfem.fracture.bodies.elliptical import BuriedFlaw, SurfaceFlaw
from sfem.fracture.bodies.flawed_wall import FlawedWall
from sfem.fracture.bodies.pipe import LONG, Pipe
from sfem.fracture.bodies.plate import Plate
from sfem.fracture.sources.wall_model import Discretisation, WallModel


def plate(kind, a, c, depth, width, thickness, length, **options):
    flaw = SurfaceFlaw(a, c) if kind == "surface" else BuriedFlaw(a, c, depth)
    return FlawedWall(Plate(width, thickness, length), flaw, **options)


def flawed(wall, kind, a=1.0, c=1.0, depth=0.0, **options):
    return FlawedWall(wall, FLAWS[kind](a, c, depth).spanning(wall.section), **options)


def pipe(orientation, side, slenderness, kind, a=1.0, c=1.0, depth=0.0, **options):
    """Ten thick, with Ri/t = `slenderness`."""
    level = 0.5 if kind == "through" else 0.0
    wall = Pipe(10.0 * slenderness, 10.0, LONG, orientation, side, level)
    return flawed(wall, kind, a, c, depth, **options)


def unit_k(body, density=1.0):
    """K [load, position] from one solve, without the second mesh and the gradients of a deck."""
    return model_of(body, density).solve(body).k


def model_of(body, density=1.0, **options):
    return WallModel(Discretisation(body.mesh_pattern(density), **options))
