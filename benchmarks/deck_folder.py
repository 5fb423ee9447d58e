"""How many of a folder's linear static solid decks run, and how they compare with CalculiX.

    python -m benchmarks.deck_folder FOLDER [NAME ...]

Each step of each deck is run by both programs. Without `ccx`, the decks are only counted.
"""

import re
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np

from benchmarks import calculix
from benchmarks.harness import report
from sfem.analyses.analysis import Workspace, analysis_named
from sfem.analyses.loading import load
from sfem.arrays import FloatArray
from sfem.errors import SfemError
from sfem.formats.inp.cards import Card, CardFile
from sfem.formats.mesh_reader import read_structure

TOLERANCE = 1e-5  # of the largest displacement
_OTHER_ANALYSES = re.compile(
    "FREQUENCY|BUCKLE|DYNAMIC|HEATTRANSFER|TEMPERATURE-DISPLACEMENT|VISCO|CFD|ELECTROMAGNETICS|"
    "SENSITIVITY|GREEN|SUBSTRUCTURE|NOANALYSIS|CRACKPROPAGATION|ROBUSTDESIGN|"
    "PLASTIC|HYPER|CREEP|CONTACTPAIR|USERMATERIAL|MOHRCOULOMB"
)


def is_linear_static_solid(cards: list[Card]) -> bool:
    keywords = {card.keyword for card in cards}
    types = {card.option("TYPE") for card in cards if card.keyword == "ELEMENT"} - {"DCOUP3D"}
    is_nonlinear = any(card.parameters.get("NLGEOM", "NO").upper() != "NO" for card in cards)
    is_other = is_nonlinear or any(map(_OTHER_ANALYSES.search, keywords))
    is_solid = bool(types) and all(name.startswith("C3D") for name in types)
    return "STATIC" in keywords and is_solid and not is_other


def our_displacements(deck: Path, step: int | None = None) -> FloatArray:
    """[node, axis] at the end of a step, which is counted from 1."""
    study = load(deck, {"load.step": step} if step else None)
    return analysis_named("solid").field(study.cases[0], Workspace()).data["displacement"]


def solid_nodes(cards: list[Card]) -> list[int]:
    """The numbers of the nodes of solid elements, in the order of the file."""
    used = set()
    for card in cards:
        if card.keyword == "ELEMENT" and (kind := re.match(r"C3D(\d+)", card.option("TYPE"))):
            entries = [int(field) for row in card.rows() for field in row.fields]
            used.update(np.reshape(entries, (-1, 1 + int(kind[1])))[:, 1:].ravel().tolist())
    listed = [row.whole(0) for card in cards if card.keyword == "NODE" for row in card.rows()]
    return [number for number in listed if number in used]


def their_displacements(cards: list[Card]) -> list[FloatArray]:
    """Those [node, axis] of each step. The deck is written again with only this output."""
    nodes = solid_nodes(cards)
    lines = []
    for card in cards:
        if re.search("PRINT|FILE$|OUTPUT|REFINEMESH", card.keyword):
            continue
        if card.keyword == "STEP" and "*STEP" not in "".join(lines):
            lines += ["*NSET, NSET=COMPARED", *map(str, nodes)]
        if card.keyword == "ENDSTEP":
            lines += ["*NODE PRINT, NSET=COMPARED, GLOBAL=YES", "U"]
        given = {name: value for name, value in card.parameters.items() if name != "INPUT"}
        options = [f"{name}={value}" if value else name for name, value in given.items()]
        lines += [",".join([card.written, *options]), *(part.text for part in card.passages)]
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.inp")
        model.write_text("\n".join(lines) + "\n")
        calculix.run(model)
        tables = calculix.displacement_tables(model.with_suffix(".dat"))
    return [np.array([table[number] for number in nodes]) for table in tables]


def without_rigid_motion(nodes: FloatArray, u: FloatArray) -> FloatArray:
    shifts = np.broadcast_to(np.eye(3)[:, None], (3, *nodes.shape))
    motions = np.concatenate([shifts, np.cross(shifts, nodes)]).reshape(6, -1).T
    return u.ravel() - motions @ np.linalg.lstsq(motions, u.ravel())[0]


def compared(deck: Path, cards: list[Card]) -> tuple[str, str]:
    """The outcome, and each step's difference over the largest displacement."""
    step_count = sum(card.keyword == "STEP" for card in cards)
    ours = [our_displacements(deck, step) for step in range(1, step_count + 1)]
    try:
        theirs = their_displacements(cards) if shutil.which("ccx") else []
    except (subprocess.CalledProcessError, KeyError):
        theirs = []
    if len(theirs) != len(ours):
        return "unchecked", "CalculiX gives no displacements"
    differences = np.subtract(ours, theirs) / np.abs(theirs).max()
    by_step = ", ".join(f"{np.abs(step).max():.1e}" for step in differences)
    if np.abs(differences).max() <= TOLERANCE:
        return "agrees", by_step
    rest = without_rigid_motion(read_structure(deck)[0].mesh.nodes, differences[-1])
    return "differs", f"{by_step}; {np.abs(rest).max():.1e} apart from a rigid motion"


def main(folder: Path, names: list[str]) -> None:
    outcomes: Counter[str] = Counter()
    for deck in sorted(folder.glob("*.inp")):
        try:
            cards = CardFile(deck).cards if deck.stem in (names or [deck.stem]) else []
        except SfemError as error:
            print(f"{deck.stem}: not counted, since it cannot be read: {error}")
            continue
        if not is_linear_static_solid(cards):
            continue
        try:
            outcome, detail = compared(deck, cards)
        except SfemError as error:
            outcome = "refused"
            detail = " ".join(str(error).replace(f"{deck.name}, ", "").split())
        outcomes[outcome] += 1
        print(f"{deck.stem} {outcome}: {detail}", flush=True)
    total = outcomes.total()
    detail = ", ".join(f"{outcome}: {count}" for outcome, count in sorted(outcomes.items()))
    report(f"decks that run, of {total}", total - outcomes["refused"], detail=detail)


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), sys.argv[2:])
