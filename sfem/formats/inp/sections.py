"""The second pass over a deck: sections, surfaces and the own axes of nodes.

Where a deck says something twice, what is said of CalculiX was found by running version 2.20.
"""

import numpy as np

from sfem.errors import InputError, suggestion
from sfem.formats.inp.axes import axes_at
from sfem.formats.inp.cards import Card
from sfem.formats.inp.model import Model
from sfem.severity import Remark


def read_solid_section(model: Model, card: Card) -> None:
    """*SOLID SECTION: gives a material to a set of elements."""
    name = card.name("MATERIAL")
    materials = model.deck.materials
    namesakes = [material for material in materials if material.name == name]
    elasticity = namesakes[0].elasticity if namesakes else None
    if elasticity is None:
        elastic_names = [material.name for material in materials if material.elasticity]
        raise InputError(
            f"{card.place}: there is no material '{name}' with *ELASTIC. "
            f"{suggestion(name, elastic_names)}"
        )
    if len(namesakes) > 1:
        model.note(
            namesakes[1].place,
            f"the material '{name}' is defined again. The first is used, as in CalculiX. "
            "Rename one.",
        )
    sets = model.deck.element_sets
    listed = sets.members(sets.find(card.name("ELSET"), card, card.place))
    points = [marker.numbers for marker in model.deck.markers if marker.name == "DCOUP3D"]
    if np.isin(listed, np.concatenate([listed[:0], *points])).all():
        model.note(card.place, Remark("a section is not used: its set holds no solid element."))
        return
    cells = model.select_cells(card.name("ELSET"), card, card.place).members
    index = materials.index(namesakes[0])
    if not np.isin(model.material_of[cells], (-1, index)).all():
        model.note(
            card.place,
            f"elements of '{card.name('ELSET')}' already have a section of another material. The "
            "last is used, as in CalculiX.",
        )
    model.material_of[cells] = index


def read_surface(model: Model, card: Card) -> None:
    """*SURFACE: rows of elements and a face label, or with TYPE=NODE of nodes."""
    key = model.deck.scopes.key(card.name("NAME"), card)
    of_nodes = card.option("TYPE") == "NODE"
    surfaces = model.node_surfaces if of_nodes else model.surfaces
    if key in surfaces:
        model.note(
            card.place,
            f"the surface '{key}' is defined again. The two are joined, as in CalculiX. "
            "Rename one.",
        )
    for row in card.rows():
        if of_nodes:
            members = model.select_nodes(row.text(0), card, row.place).members
        else:
            row.check_length(2, "an element or a set, and a face")
            cells = model.select_cells(row.text(0), card, row.place)
            members = model.faces(cells.members, row.text(1), "S", row.place)
            if cells.repeat_count:
                # Keep the fact of a repeat, so that a load on this surface can warn of it.
                members = np.vstack([members, members[:1]])
        surfaces.setdefault(key, []).append(members)


def read_transform(model: Model, card: Card) -> None:
    """*TRANSFORM: own axes for a set of nodes, which are rectangular or cylindrical."""
    nodes = model.select_nodes(card.name("NSET"), card, card.place).members
    frames = axes_at(card, card.option("TYPE") == "C", model.mesh.nodes[nodes])
    earlier = model.frames_at(nodes)
    turned = (earlier != np.eye(3)).any(axis=(1, 2))
    if not np.allclose(earlier[turned], frames[turned]):
        model.note(
            card.place,
            f"nodes of '{card.name('NSET')}' already have another *TRANSFORM. The last is used.",
        )
    model.set_frames(nodes, frames)
