"""What a deck changes in the structure of its file: supports, elements and quarter points."""

from dataclasses import replace

import numpy as np

from sfem.analyses.solid.layout import Layout
from sfem.analyses.solid.mesh_file import MeshFile
from sfem.arrays import FloatArray
from sfem.errors import InputError
from sfem.fem.elements import Element
from sfem.fem.integration import face_normals, inverted_cells
from sfem.fem.mesh import Mesh
from sfem.fem.structure import Structure
from sfem.fem.supports import with_support
from sfem.fracture.bodies.user_loads import FileLoad, UnitLoad
from sfem.fracture.meshing.quarter_points import with_quarter_points
from sfem.fracture.meshing.tracing import TracedModel
from sfem.severity import Remark

_BALANCED = 1e-6  # of the sum of the forces' sizes
SLIDES = (
    "The supports leave the model free to slide along its hinges. No load acts that way, so one "
    "node is held. The stresses are right, but the displacements along the hinges are relative."
)
_INTEGRATED = {  # the element that each choice of `mesh.integration` gives to its shape
    "full": (Element.BRICK, Element.LINEAR_BRICK),
    "reduced": (Element.REDUCED_BRICK,),
    "incompatible": (Element.BENDING_BRICK,),
}


def stopped(structure: Structure, slide: FloatArray | None) -> Structure:
    """With one of its supported nodes also held against a slide."""
    if slide is None:
        return structure
    return with_support(
        structure, np.argmax(structure.fixed.any(axis=1), keepdims=True), slide[None]
    )


def drives(load: UnitLoad, structure: Structure, slide: FloatArray) -> bool:
    """Whether a load has a resultant along the slide."""
    forces = load.applied_to(structure).nodal_forces()
    return bool(abs(forces.sum(axis=0) @ slide) > _BALANCED * np.abs(forces).sum())


def adapted(structure: Structure, file: MeshFile, layout: Layout) -> Structure:
    """With the deck's supports and its choice of integration."""
    for name, axes in layout.supports:
        key = f"supports.{name}"
        nodes = file.nodes(name, key)
        if axes == "normal":
            normals = face_normals(structure.mesh, file.faces(name, key))
            if (np.abs(normals @ normals[0]) < 1 - 1e-8).any():
                raise InputError(f'{key} = "normal" needs a flat surface.')
            directions = normals[:1]
        else:
            directions = np.eye(3)[[axis in axes for axis in "xyz"]]
        structure = with_support(structure, nodes, directions)
    if layout.integration is None:
        return structure
    mesh = structure.mesh
    elements = mesh.elements.copy()
    for chosen in _INTEGRATED[layout.integration]:
        alike = [element for element in Element if element.shape is chosen.shape]
        elements[np.isin(elements, alike)] = chosen
    return replace(structure, mesh=replace(mesh, elements=elements))


def integration_doubts(mesh: Mesh, integration: str | None) -> list[str]:
    """A choice that no element of the mesh can follow."""
    if integration is None or set(_INTEGRATED[integration]) & set(mesh.element_types):
        return []
    return [
        Remark(f'mesh.integration = "{integration}" has no effect: the mesh has no such bricks.')
    ]


def quartered(structure: Structure, traced: TracedModel, layout: Layout) -> Structure:
    """With quarter points round every front, if the deck asks for them."""
    if not layout.quarter_points:
        return structure
    if not traced.fronts:
        raise InputError(f"crack.quarter_points needs a crack front. {no_front_advice(traced)}")
    moved = with_quarter_points(structure, np.concatenate([front.nodes for front in traced.fronts]))
    if (inverted := inverted_cells(moved.mesh)).size:
        raise InputError(
            f"crack.quarter_points would invert element {structure.cell_number(inverted[0])}."
        )
    return replace(moved, forces=FileLoad(structure, traced.on_whole_fronts).forces_on(moved.mesh))


def no_front_advice(traced: TracedModel) -> str:
    """What to do about a model that was expected to have a crack front."""
    return " ".join(traced.signs) or 'None was found. Name it, as [crack] front = "GROUP".'
