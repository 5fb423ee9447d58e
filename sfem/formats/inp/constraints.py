"""The keywords that state equations between displacements."""

import numpy as np

from sfem.arrays import IntArray
from sfem.errors import InputError
from sfem.formats.inp.cards import Card, Row
from sfem.formats.inp.model import Model


def read_equation(model: Model, card: Card) -> None:
    """*EQUATION: a count of terms, and then for each a node, a degree of freedom and a factor."""
    rows = card.rows()
    for row in rows:
        row.check_length(1, "the number of the equation's terms")
        wanted = 3 * row.whole(0)
        fields: list[str] = []
        while len(fields) < wanted and (more := next(rows, None)):
            fields += more.fields
        if len(fields) != wanted or not wanted:
            raise InputError(
                f"{row.place}: this equation needs {row.text(0)} terms, each with a node, a degree "
                "of freedom and a factor, with decimal points."
            )
        _add_equation(model, card, Row(row.place, fields))


def _add_equation(model: Model, card: Card, terms: Row) -> None:
    """With sets in place of nodes, there is one equation for each member of the first."""
    columns: list[IntArray] = []
    factors = []
    for start in range(0, len(terms.fields), 3):
        nodes = model.listed_nodes(terms.text(start), card, terms.place)
        if len(nodes) not in (1, len(columns[0]) if columns else len(nodes)):
            raise InputError(
                f"{terms.place}: the set '{terms.text(start)}' must have one node, or as many as "
                "the first term has."
            )
        dof = terms.whole(start + 1)
        factors.append(terms.real(start + 2) * model.frames_at(nodes)[:, (dof - 1) % 3])
        columns.append(model.holders(nodes, dof, terms.place))
    if not np.any(factors[0]):
        raise InputError(f"{terms.place}: the first factor of an equation must not be zero.")
    if sum(len(nodes) > 1 for nodes in columns) > 1:
        model.note(
            terms.place,
            "an equation pairs the nodes of several sets in the order in which they are listed. "
            "Abaqus does so only for sets that are UNSORTED.",
        )
    nodes = np.stack(np.broadcast_arrays(*columns), axis=1)
    first_axes = np.full(len(nodes), (terms.whole(1) - 1) % 3)
    model.equations.add(nodes, np.stack(np.broadcast_arrays(*factors), axis=1), first_axes)


def check_mpc(card: Card) -> None:
    """Only the kinds that make two nodes move alike are linear."""
    for row in card.rows():
        if not row.is_number(0) and row.text(0).upper() not in ("TIE", "PIN"):
            raise InputError(
                f"{row.place}: *MPC of the type {row.text(0)[:20]} is not supported; only TIE and "
                "PIN are."
            )


def read_mpc(model: Model, card: Card) -> None:
    """*MPC: rows of TIE or PIN, and two nodes or two sets."""
    for row in card.rows():
        row.check_length(3, "TIE or PIN, and two nodes")
        for dof in "123":
            terms = [row.text(1), dof, "1", row.text(2), dof, "-1"]
            _add_equation(model, card, Row(row.place, terms))
        pair = np.concatenate([model.listed_nodes(row.text(n), card, row.place) for n in (1, 2)])
        if model.frames is not None and not np.allclose(model.frames[pair], np.eye(3)):
            raise InputError(f"{row.place}: *MPC on nodes with a *TRANSFORM is not supported.")
        if row.text(0).upper() == "TIE" and not model.used_nodes[pair].any():
            raise InputError(f"{row.place}: *MPC between two reference points is not supported.")
