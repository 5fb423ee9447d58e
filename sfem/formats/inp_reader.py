"""The linear static subset of CalculiX and Abaqus decks.

Whatever could change the answer and is not understood is refused by name and line.
"""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sfem.arrays import FloatArray, IntArray
from sfem.errors import InputError, suggestion
from sfem.fem.elements import Element
from sfem.fem.mesh import Material, Mesh
from sfem.fem.structure import Structure
from sfem.formats.inp_cards import Card, Cards, real, whole
from sfem.formats.inp_mesh import Numbering, Sets, read_elements, read_nodes
from sfem.formats.inp_writer import WEDGE_FACES

# Output requests, and data that only refused loads or materials would use.
_IGNORED = {
    *(
        "HEADING",
        "PREPRINT",
        "RESTART",
        "OUTPUT",
        "MONITOR",
        "PRINT",
        "FILEFORMAT",
        "CONTROLS",
        "TIMEPOINTS",
    ),
    *(
        f"{what}{how}"
        for what in ("NODE", "EL", "ELEMENT", "CONTACT", "ENERGY", "SECTION", "FACE")
        for how in ("PRINT", "FILE", "OUTPUT")
    ),
    *(
        "CONTOURINTEGRAL",
        "DENSITY",
        "EXPANSION",
        "CONDUCTIVITY",
        "SPECIFICHEAT",
        "ORIENTATION",
        "AMPLITUDE",
    ),
    *("ASSEMBLY", "ENDASSEMBLY", "ENDINSTANCE"),
}
# The keywords that are read, with the parameters that each may have.
_PARAMETERS = {
    "NODE": {"NSET"},
    "ELEMENT": {"TYPE", "ELSET"},
    "NSET": {"NSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"},
    "ELSET": {"ELSET", "GENERATE", "INSTANCE", "INTERNAL", "UNSORTED"},
    "SURFACE": {"NAME", "TYPE", "INTERNAL"},
    "MATERIAL": {"NAME"},
    "ELASTIC": {"TYPE"},
    "SOLIDSECTION": {"ELSET", "MATERIAL", "ORIENTATION"},
    "TRANSFORM": {"NSET", "TYPE"},
    "BOUNDARY": {"OP", "TYPE"},
    "CLOAD": {"OP"},
    "DLOAD": {"OP"},
    "DSLOAD": {"OP"},
    "STEP": {"NAME", "INC", "NLGEOM", "PERTURBATION", "UNSYMM"},
    "STATIC": {"SOLVER", "DIRECT"},
    "ENDSTEP": set(),
    "PART": {"NAME"},
    "ENDPART": set(),
    "INSTANCE": {"NAME", "PART"},
}
_VALUES = {
    ("ELASTIC", "TYPE"): ("ISO", "ISOTROPIC"),
    ("SURFACE", "TYPE"): ("ELEMENT", "NODE"),
    ("TRANSFORM", "TYPE"): ("R",),
    ("BOUNDARY", "TYPE"): ("DISPLACEMENT",),
    ("STEP", "NLGEOM"): ("NO",),
}
_HELD = {"ENCASTRE": (1, 3), "PINNED": (1, 3), "XSYMM": (1, 1), "YSYMM": (2, 2), "ZSYMM": (3, 3)}
_PART = "PART."


def _supported(cards: list[Card]) -> list[tuple[Card, str]]:
    """The cards that matter, each with the prefix of the set names that it uses."""
    kept, scope, seen = [], "", set()
    for card in (card for card in cards if card.keyword not in _IGNORED):
        if card.keyword not in _PARAMETERS:
            raise InputError(
                f"{card.place}: {card.written} is not supported, and could change the answer. "
                "Only linear static models are read."
            )
        for name, value in card.parameters.items():
            allowed = _VALUES.get((card.keyword, name))
            if name not in _PARAMETERS[card.keyword] or (allowed and value.upper() not in allowed):
                raise InputError(
                    f"{card.place}: {card.written}, {name}{'=' * bool(value)}{value} is not "
                    "supported, and could change the answer."
                )
        if card.keyword in ("STEP", "PART", "INSTANCE") and (
            card.keyword in seen or (card.keyword == "INSTANCE" and card.parts)
        ):
            raise InputError(
                f"{card.place}: only one {card.written} is "
                f"supported{', and it cannot be moved' * (card.keyword == 'INSTANCE')}."
            )
        if "ENDSTEP" in seen:
            raise InputError(
                f"{card.place}: {card.written} comes after *END STEP. Move it into the step."
            )
        seen.add(card.keyword)
        scope = {"PART": _PART, "ENDPART": ""}.get(card.keyword, scope)
        kept.append((card, scope))
    if "STEP" in seen and "ENDSTEP" not in seen:
        raise InputError(
            f"{cards[-1].place}: the step has no *END STEP. The file may be truncated."
        )
    return kept


class _Reader:
    def __init__(self, name: str, cards: list[tuple[Card, str]]) -> None:
        self.nsets, self.elsets = Sets("node"), Sets("element")
        self.step_begins = False
        self.surfaces: dict[str, list[IntArray]] = {}
        self.materials: dict[str, tuple[float, float] | None] = {}
        self.instance = next(
            (card.name("NAME") + "." for card, _ in cards if card.keyword == "INSTANCE"), None
        )
        nodes: list[tuple[IntArray, FloatArray]] = [(np.empty(0, dtype=np.int64), np.empty((0, 3)))]
        elements = []
        for card, scope in cards:
            if card.keyword == "NODE":
                nodes.append(read_nodes(card))
                if "NSET" in card.parameters:
                    self.nsets.add(scope + card.name("NSET"), nodes[-1][0], card.place)
            elif card.keyword == "ELEMENT":
                elements.append((*read_elements(card), card.place))
                if "ELSET" in card.parameters:
                    self.elsets.add(scope + card.name("ELSET"), elements[-1][1], card.place)
            elif card.keyword in ("NSET", "ELSET"):
                sets = self.nsets if card.keyword == "NSET" else self.elsets
                sets.read(
                    card,
                    scope + card.name(card.keyword),
                    _PART if "INSTANCE" in card.parameters else scope,
                )
            elif card.keyword == "MATERIAL":
                self.materials[card.name("NAME")] = None
            elif card.keyword == "ELASTIC":
                self._elastic(card)
        self.nodes = Numbering(np.concatenate([block[0] for block in nodes]), "node", name)
        numbers = np.concatenate([np.empty(0, dtype=np.int64), *(block[1] for block in elements)])
        self.cells = Numbering(numbers, "element", name)
        mesh = Mesh(
            np.concatenate([block[1] for block in nodes]),
            np.concatenate([self.nodes.find(block[2], block[3]) for block in elements]),
            np.concatenate([np.full(len(block[1]), block[0]) for block in elements]),
        )
        self.constants = np.full((2, len(numbers)), np.nan)
        self.model = replace(
            Structure.bare(mesh), material=Material(*self.constants), cell_numbers=numbers
        )
        self.used = np.bincount(mesh.cells.ravel(), minlength=len(mesh.nodes)) > 0

    def _elastic(self, card: Card) -> None:
        rows = list(card.rows())
        if not self.materials or len(rows) != 1 or len(rows[0][1]) > 3:
            raise InputError(
                f"{card.place}: *ELASTIC must follow *MATERIAL, with one line of E and Poisson's "
                "ratio."
            )
        place, fields = rows[0]
        modulus, ratio = (real(text, place) for text in [*fields, ""][:2])
        if modulus <= 0 or not -1 < ratio <= 0.499:
            raise InputError(
                f"{place}: E must be positive, and Poisson's ratio between -1 and 0.499."
            )
        self.materials[next(reversed(self.materials))] = modulus, ratio

    def _scoped(self, name: str, scope: str) -> str:
        name = name.upper()
        if self.instance and name.startswith(self.instance):
            return (
                name[len(self.instance) :]
                if name[len(self.instance) :].isdecimal()
                else _PART + name[len(self.instance) :]
            )
        return name if name.isdecimal() else scope + name

    def _targets(self, name: str, scope: str, place: str, nodes: bool) -> IntArray:
        sets, numbering = (self.nsets, self.nodes) if nodes else (self.elsets, self.cells)
        name = self._scoped(name, scope)
        if name.isdecimal():
            return numbering.find(np.array([whole(name, place)]), place)
        found = numbering.find(sets.named(name, place), None)  # GENERATE may span gaps
        if not len(found):
            raise InputError(f"{place}: the {sets.noun} set '{name}' is empty.")
        return found

    def _faces(self, name: str, label: str, letter: str, scope: str, place: str) -> IntArray:
        cells = self._targets(name, scope, place, nodes=False)
        wedge = self.model.mesh.elements[cells] == Element.WEDGE
        if label.upper() not in [f"{letter}{face}" for face in range(1, 6 if wedge.any() else 7)]:
            raise InputError(
                f"{place}: '{label}' is not supported; only the faces {letter}1 to {letter}6 are."
            )
        face = int(label[1]) - 1
        return np.column_stack([cells, np.where(wedge, WEDGE_FACES[min(face, 4)], face)])

    def apply(self, card: Card, scope: str) -> None:
        model, renewed = self.model, card.parameters.get("OP", "").upper() == "NEW"
        if card.keyword == "SOLIDSECTION":
            if (constants := self.materials.get(name := card.name("MATERIAL"))) is None:
                elastic = [name for name, constants in self.materials.items() if constants]
                raise InputError(
                    f"{card.place}: there is no material '{name}' with *ELASTIC. "
                    f"{suggestion(name, elastic)}"
                )
            self.constants[:, self._targets(card.name("ELSET"), scope, card.place, nodes=False)] = (
                np.c_[list(constants)]
            )
        elif card.keyword == "STEP":
            self.step_begins = True
        elif card.keyword == "BOUNDARY":
            if renewed and self.step_begins:  # only the step's first card may drop earlier supports
                model.fixed[:], model.prescribed[:] = False, 0.0
            self.step_begins = False
        read = getattr(self, f"_{card.keyword.lower()}_row", None)
        for place, fields in card.rows() if read else ():
            read(card, scope, place, [*fields, "", "", ""])  # type: ignore[misc]

    def _boundary_row(self, card: Card, scope: str, place: str, fields: list[str]) -> None:
        nodes = self._targets(fields[0], scope, place, nodes=True)
        first, last = _HELD.get(fields[1].upper()) or (
            whole(fields[1], place),
            whole(fields[2] or fields[1], place),
        )
        value = real(fields[3], place)
        if not 1 <= first <= last <= 6 or (last > 3 and value):
            raise InputError(f"{place}: solids have the degrees of freedom 1 to 3 only.")
        self.model.fixed[nodes, first - 1 : last] = True
        self.model.prescribed[nodes, first - 1 : last] = value

    def _cload_row(self, card: Card, scope: str, place: str, fields: list[str]) -> None:
        nodes, axis = self._targets(fields[0], scope, place, nodes=True), whole(fields[1], place)
        if not 1 <= axis <= 3 or not fields[2] or not self.used[nodes].all():
            raise InputError(
                f"{place}: a point load needs a node of an element, a direction from 1 to 3, and "
                "a force."
            )
        self.model.forces[nodes, axis - 1] += real(fields[2], place)

    def _dload_row(self, card: Card, scope: str, place: str, fields: list[str]) -> None:
        if fields[1].upper() == "P":  # CalculiX takes a surface here too
            self._dsload_row(card, scope, place, fields)
        else:
            self._press(self._faces(fields[0], fields[1], "P", scope, place), fields[2], place)

    def _dsload_row(self, card: Card, scope: str, place: str, fields: list[str]) -> None:
        if (name := self._scoped(fields[0], scope)) not in self.surfaces:
            raise InputError(
                f"{place}: there is no element surface '{name}'. {suggestion(name, self.surfaces)}"
            )
        if fields[1].upper() != "P":
            raise InputError(
                f"{place}: the load '{fields[1]}' is not supported; only the pressure P is."
            )
        self._press(np.concatenate(self.surfaces[name]), fields[2], place)

    def _press(self, faces: IntArray, pressure: str, place: str) -> None:
        if not pressure:
            raise InputError(f"{place}: the pressure has no value.")
        self.model.pressures[faces[:, 0], faces[:, 1]] += real(pressure, place)

    def _surface_row(self, card: Card, scope: str, place: str, fields: list[str]) -> None:
        if card.parameters.get("TYPE", "").upper() != "NODE":
            faces = self._faces(fields[0], fields[1], "S", scope, place)
            self.surfaces.setdefault(scope + card.name("NAME"), []).append(faces)

    def _transform_row(self, card: Card, scope: str, place: str, fields: list[str]) -> None:
        first, second = np.reshape(
            [real(text, place) for text in [*fields, "", "", ""][:6]], (2, 3)
        )
        third = np.cross(first, second)
        if not np.linalg.norm(third) > 1e-9 * np.linalg.norm(first) * np.linalg.norm(second):
            raise InputError(f"{place}: *TRANSFORM needs two directions that are not parallel.")
        if self.model.frames is None:
            self.model = replace(self.model, frames=np.tile(np.eye(3), (len(self.used), 1, 1)))
        axes = np.array([first, np.cross(third, first), third])
        assert self.model.frames is not None
        self.model.frames[self._targets(card.name("NSET"), scope, place, nodes=True)] = (
            axes / np.linalg.norm(axes, axis=1, keepdims=True)
        )

    def finished(self) -> Structure:
        def plain(names: dict[str, IntArray]) -> dict[str, IntArray]:
            return {
                name.removeprefix(_PART): names[name]
                for name in sorted(names, key=lambda name: not name.startswith(_PART))
            }

        model = self.model
        return replace(
            model,
            forces=model.forces
            if model.frames is None
            else np.einsum("nij,ni->nj", model.frames, model.forces),
            node_sets=plain(
                {
                    name: self.nodes.find(self.nsets.named(name, ""), None)
                    for name in self.nsets.members
                }
            ),
            cell_sets=plain(
                {
                    name: self.cells.find(self.elsets.named(name, ""), None)
                    for name in self.elsets.members
                }
            ),
            face_sets=plain({name: np.concatenate(parts) for name, parts in self.surfaces.items()}),
        )


def read_inp(path: Path) -> tuple[Structure, list[Path]]:
    """The model, and the files that it was read from."""
    deck = Cards(path)
    cards = _supported(deck.cards)
    reader = _Reader(path.name, cards)
    for card, scope in cards:
        reader.apply(card, scope)
    return reader.finished(), deck.files
