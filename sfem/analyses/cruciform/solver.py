"""The solves of one process: counted, kept for the next case, and kept on disk for the next run."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass

import numpy as np
from cachetools import LRUCache

from sfem.fem.elements import Element
from sfem.fem.mesh import Material, Mesh
from sfem.joints.geometry import Joint
from sfem.joints.meshing import JointMesh
from sfem.joints.model import Equilibrium, JointSolution, solve_joint
from sfem.joints.morphing import Morphing
from sfem.misalignment import Ends
from sfem.probability.surrogates import Surrogate
from sfem.solve_cache.slot import Slot
from sfem.solve_cache.store import Arrays

_KEPT_SOLUTIONS = 8  # a case needs three
_KEPT_SURROGATES = 4


@dataclass(frozen=True)
class JointProblem:
    """All that a solve depends on."""

    joint: Joint
    poisson_ratio: float
    ends: Ends
    density: float


class JointSolver:
    """Solves joints. Cases that differ only in load or curve share their solutions."""

    def __init__(self) -> None:
        self.solves = 0
        self._kept: LRUCache[JointProblem, JointSolution] = LRUCache(_KEPT_SOLUTIONS)
        self._stretching: tuple[JointProblem, Morphing, Equilibrium] | None = None
        self._surrogates: LRUCache[Hashable, Surrogate] = LRUCache(_KEPT_SURROGATES)

    @property
    def factorizations(self) -> int:
        """Each solve factorises."""
        return self.solves

    def solve(self, problem: JointProblem) -> JointSolution:
        """The solution, which is kept."""
        if problem not in self._kept:
            arrays = Slot("joint", problem).filled(lambda: _arrays_of(self.solve_once(problem)))
            self._kept[problem] = _solution_from(problem, arrays)
        return self._kept[problem]

    def solve_once(self, problem: JointProblem) -> JointSolution:
        """The solution of a joint that will not come again, on a mesh of its own."""
        solution = solve_joint(problem.joint, problem.poisson_ratio, problem.ends, problem.density)
        self.solves += 1
        return solution

    def solve_stretched(self, problem: JointProblem, like: JointProblem) -> JointSolution:
        """The same on the mesh of `like`, as long as that can be stretched to fit."""
        if self._stretching is None or self._stretching[0] != like:
            morphing = Morphing(like.joint, self.solve(like).meshed)
            self._stretching = (like, morphing, Equilibrium(like.ends))
        _, morphing, equilibrium = self._stretching
        meshed = morphing.onto(problem.joint)
        if meshed is None:
            return self.solve_once(problem)
        solution = equilibrium.solve(problem.joint, meshed, problem.poisson_ratio)
        self.solves += 1
        return solution

    def surrogate(self, key: Hashable, fit: Callable[[], Surrogate]) -> Surrogate:
        """Kept, because the trials of an inverse search mostly ask for the same one."""
        if key not in self._surrogates:
            self._surrogates[key] = fit()
        return self._surrogates[key]


def _arrays_of(solution: JointSolution) -> Arrays:
    meshed = solution.meshed
    return {
        "nodes": meshed.mesh.nodes,
        "cells": meshed.mesh.cells,
        "control_cells": np.concatenate(meshed.control_cells),
        "control_ends": np.cumsum([len(cells) for cells in meshed.control_cells]),
        "displacements": solution.displacements,
    }


def _solution_from(problem: JointProblem, arrays: Arrays) -> JointSolution:
    mesh = Mesh.uniform(arrays["nodes"], arrays["cells"], Element.TRIANGLE)
    control_cells = np.split(arrays["control_cells"], arrays["control_ends"][:-1])
    meshed = JointMesh(mesh, problem.joint.sites(), control_cells)
    material = Material(1.0, problem.poisson_ratio)
    return JointSolution(problem.joint, meshed, material, arrays["displacements"])
