"""Decks of a bar along z, written without the product's writer.

Its faces are the node sets X0 to Z1 and the surfaces SX0 to SZ1. C1 to C3 are corners of its end.
"""

import numpy as np

from tests.blocks import box

MODULUS = 2e5
LENGTH = 10.0
SIZE = np.array([2.0, 1.0, LENGTH])


def _lines(numbers):
    return "".join(
        ",".join(map(str, numbers[n : n + 16])) + "\n" for n in range(0, len(numbers), 16)
    )


def part(element, counts, size=SIZE):
    """Nodes, elements, sets, surfaces and a section."""
    mesh = box(counts, element, np.asarray(size))
    text = "*NODE,NSET=ALL\n"
    text += "".join(
        f"{n},{x:.12g},{y:.12g},{z:.12g}\n" for n, (x, y, z) in enumerate(mesh.nodes, 1)
    )
    text += f"*ELEMENT,TYPE={element.abaqus_name},ELSET=EALL\n"
    text += "".join(_lines([n, *nodes + 1]) for n, nodes in enumerate(mesh.cells, 1))
    text += "*NSET,NSET=CORNERS\n" + _lines(mesh.corners_and_ends()[0] + 1)
    for axis, letter in enumerate("XYZ"):
        for end in (0, 1):
            on_face = np.isclose(mesh.nodes[:, axis], end * size[axis])
            text += f"*NSET,NSET={letter}{end}\n{_lines(np.flatnonzero(on_face) + 1)}"
            text += f"*SURFACE,NAME=S{letter}{end}\n"
            text += "".join(f"{cell + 1},S{face + 1}\n" for cell, face in mesh.faces_on(on_face))
    return text + "*SOLID SECTION,ELSET=EALL,MATERIAL=STEEL\n"


def bar(element, cards, poisson_ratio=0.3, counts=(2, 2, 4), size=SIZE):
    """`cards` come just after those of its material. The corners stand in them as numbers."""
    nodes = box(counts, element, np.asarray(size)).nodes
    for name, corner in {"C1": (1, 1, 1), "C2": (0, 1, 1), "C3": (1, 0, 1)}.items():
        number = np.linalg.norm(nodes - np.multiply(corner, size), axis=1).argmin() + 1
        cards = cards.replace(f"{name},", f"{number},")
    material = f"*ELASTIC\n{MODULUS},{poisson_ratio:.2f}\n*DENSITY\n7.8e-9\n*EXPANSION\n1.2e-5\n"
    return f"{part(element, counts, size)}*MATERIAL,NAME=STEEL\n{material}{cards}"


def step(cards, name=None):
    return f"*STEP{f',NAME={name}' if name else ''}\n*STATIC\n{cards}*END STEP\n"


def saved(folder, text, name="model.inp"):
    (folder / name).write_text(text)
    return folder / name
