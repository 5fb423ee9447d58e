"""*TIE: the nodes of one surface follow the faces of another."""

import numpy as np

from sfem.arrays import IntArray
from sfem.errors import InputError
from sfem.fem.integration import on_faces
from sfem.fem.locate import locate_on_faces
from sfem.formats.inp.cards import Card, Row
from sfem.formats.inp.model import Model
from sfem.severity import Remark

# Of the size of the master's faces:
_TIE_TOLERANCE = 0.025
_LARGEST_OVERHANG = 0.01
_NOTABLE_GAP = 0.025


def read_tie(model: Model, card: Card) -> None:
    """*TIE: rows of a slave surface and a master surface. Each slave node follows its foot."""
    if card.option("TYPE").replace(" ", "") == "SURFACETOSURFACE":
        model.note(card.place, Remark("a tie joins nodes to faces here, as it does in CalculiX."))
    rows = list(card.rows())
    if not rows:
        raise InputError(f"{card.place}: *TIE needs a line with its two surfaces.")
    for row in rows:
        row.check_length(2, "a slave and a master surface")
        master = model.surface_faces(row.text(1), card, row.place).members
        slaves = model.surface_nodes(row.text(0), card, row.place)
        slaves = np.setdiff1d(slaves, model.mesh.face_nodes(master))  # which are joined already
        if len(slaves):
            _tie(model, card, row, slaves, master)


def _tie(model: Model, card: Card, row: Row, slaves: IntArray, master: IntArray) -> None:
    mesh = model.mesh
    areas = np.concatenate([points.area.sum(axis=0) for points in on_faces(mesh, master)])
    size = float(np.sqrt(areas.real).mean())
    tolerance = card.real("POSITIONTOLERANCE") or _TIE_TOLERANCE * size
    feet = locate_on_faces(mesh, master, mesh.nodes[slaves], tolerance)
    is_tied = (feet.gap <= tolerance) & (feet.overhang <= _LARGEST_OVERHANG * size)
    if not is_tied.any():
        raise InputError(
            f"{row.place}: no node of '{row.text(0)}' lies within {tolerance:.3g} of "
            f"'{row.text(1)}', so nothing is tied. Check the surfaces, or raise POSITION TOLERANCE."
        )
    if not is_tied.all():
        model.note(
            row.place,
            f"{(~is_tied).sum()} of the {len(slaves)} nodes of '{row.text(0)}', such as "
            f"{model.node_label(slaves[~is_tied][0])}, are not tied. They lie beside "
            f"'{row.text(1)}', or more than {tolerance:.3g} from it.",
        )
    slaves = slaves[is_tied]
    masters = mesh.cells[feet.cells[is_tied]]
    weights = np.where(np.abs(feet.weights) > 1e-10, feet.weights, 0)[is_tied]
    is_moved = card.option("ADJUST") != "NO"
    if (gap := feet.gap[is_tied].max()) > _NOTABLE_GAP * size:
        effect = "They are moved onto it." if is_moved else "The tie resists turning across it."
        model.note(row.place, f"tied nodes lie up to {gap:.3g} from '{row.text(1)}'. {effect}")
    if is_moved:
        mesh.nodes[slaves] = np.einsum("sn,sni->si", weights, mesh.nodes[masters])

    nodes = np.column_stack([slaves, masters])
    factors = np.column_stack([np.ones(len(slaves)), -weights])
    for axis in range(3):
        along = np.multiply.outer(factors, np.eye(3)[axis])
        model.equations.add(nodes, along, np.full(len(nodes), axis), gives_way=True)
