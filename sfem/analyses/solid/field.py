"""Displacement and stress at the nodes of a user's model, and what is read from them."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sfem.analyses.solid.deck import SolidDeck
from sfem.analyses.solid.problem import SolidProblem
from sfem.analyses.solid.results import Probe, Response
from sfem.arrays import FloatArray
from sfem.fem.mesh import Mesh
from sfem.fem.stresses import nodal_stress, von_mises
from sfem.fem.structure import Field, Structure
from sfem.fracture.bodies.user_model import crack_name
from sfem.severity import Unsafe

_AT_A_NODE = 1e-4  # of the model's size
_LARGE_DISPLACEMENT = 0.1  # of the model's size


def mean_solution(problem: SolidProblem) -> tuple[Structure, FloatArray]:
    """The model under the mean inputs, and its displacements [node, axis]."""
    means = problem.deck.means
    loaded = problem.setup.loaded(means)
    by_load = problem.model.displacements(loaded.material)
    return loaded, np.tensordot(problem.setup.amplitudes(means), by_load, axes=1)


def mean_field(problem: SolidProblem) -> Field:
    """At the mean inputs, on the nodes as the file has them. Each front is one of its marks."""
    setup = problem.setup
    loaded, u = mean_solution(problem)
    mesh = loaded.mesh
    stress = nodal_stress(mesh, loaded.material, u, loaded.thermal_strain)
    data = {"displacement": u, "stress": stress, "von_mises": von_mises(stress)}
    node_of = setup.traced.node_of
    return Field(
        mesh=replace(mesh, nodes=mesh.nodes[node_of], cells=setup.file.structure.mesh.cells),
        data={name: values[node_of] for name, values in data.items()},
        marks={
            crack_name(index): mesh.nodes[front.nodes] for index, front in enumerate(setup.fronts)
        },
    )


def response(deck: SolidDeck, field: Field) -> tuple[Response, list[str]]:
    """The results that need no crack, and their warnings."""
    nodes = field.mesh.nodes
    size = np.ptp(nodes, axis=0).max()
    displacement = field.data["displacement"]
    warnings: list[str] = []
    probes = []
    for name, point in deck.probes.items():
        distance = np.linalg.norm(nodes - point, axis=1)
        node = distance.argmin()
        probes.append(Probe(name, *displacement[node], *field.data["stress"][node]))
        if distance[node] > _AT_A_NODE * size:
            warnings.append(
                f"Probe '{name}' reads the nearest node, which is {distance[node]:.3g} mm away."
            )
    largest = float(np.linalg.norm(displacement, axis=1).max())
    warnings += motion_doubts(field.mesh, displacement)
    peak_stress = None if field.marks else float(field.data["von_mises"].max())
    return Response(largest, tuple(probes) or None, peak_stress), warnings


def motion_doubts(mesh: Mesh, displacement: FloatArray) -> Iterator[str]:
    """Displacements [node, axis] that are too large to be linear."""
    size = np.ptp(mesh.nodes, axis=0).max()
    if np.linalg.norm(displacement, axis=1).max() > _LARGE_DISPLACEMENT * size:
        yield Unsafe(
            "The displacement is more than a tenth of the model's size, too large for a linear "
            "analysis. Check the units."
        )
