"""Models in unstructured quadratic tetrahedra, which gmsh makes."""

from pathlib import Path

import numpy as np

from sfem.joints.gmsh_session import new_model
from tests.reference import ROOT

COMPACT = {"width": 50.0, "thickness": 10.0, "a": 25.0}
_COMPACT = """
SetFactory("OpenCASCADE");
Rectangle(1) = {-12.5, 0, 0, 62.5, 30};
Disk(2) = {0, 13.75, 0, 6.25};
Point(20) = {25, 0, 0};
Point(21) = {-6.25, 13.75, 0};
BooleanDifference(3) = { Surface{1}; Delete; }{ Surface{2}; Delete; };
BooleanFragments{ Surface{3}; Delete; }{ Point{20, 21}; Delete; }
Extrude {0, 0, 10} { Surface{:}; }
front() = Curve In BoundingBox{24, -1, -1, 26, 1, 11};
Physical Volume("body") = Volume{:};
Physical Curve("front") = front();
Physical Surface("ligament") = Surface In BoundingBox{24, -1, -1, 51, 1, 11};
Physical Surface("pin") = Surface In BoundingBox{-7, 13, -1, 7, 21, 11};
Physical Surface("near") = Surface In BoundingBox{-13, -1, -1, 51, 31, 1};
Physical Surface("far") = Surface In BoundingBox{-13, -1, 9, 51, 31, 11};
Physical Curve("back") = Curve In BoundingBox{49, -1, -1, 51, 1, 11};
Field[1] = Distance; Field[1].CurvesList = {front()}; Field[1].Sampling = 100;
Field[2] = MathEval; Field[2].F = Sprintf("Min(6, %g + 0.5 * F1)", tip);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0; Mesh.MeshSizeFromPoints = 0; Mesh.ElementOrder = 2;
Mesh 3;
"""
_OPTIONS = {"Mesh.MeshSizeExtendFromBoundary": 1, "Mesh.MeshSizeFromPoints": 1}


def meshed(path, script, straight=False, **constants):
    """The file that a script of gmsh gives, with some of its constants changed."""
    lines = [line for line in script.splitlines() if not line.startswith("Save")]
    given = [f"{name} = {value};" for name, value in constants.items()]
    source = Path(path).with_suffix(".geo")
    source.write_text("\n".join([*given, *lines]) + "\n")
    options = _OPTIONS | {
        "Mesh.ElementOrder": 1,
        "Mesh.MeshSizeMax": 1e22,
        "Mesh.SecondOrderLinear": straight,
    }
    with new_model(options) as gmsh:
        gmsh.parser.clear()
        gmsh.merge(str(source))
        gmsh.write(str(path))
    return path


def starter_script(name):
    return (ROOT / "meshes" / f"{name}.geo").read_text()


def compact_specimen(folder, tip):
    """The upper half in plane strain, pulled by 1,000 N on the upper half of its pin's hole."""
    return {
        "analysis": "solid",
        "mesh": {"file": str(meshed(folder / "compact.msh", _COMPACT, tip=tip))},
        "material": {"youngs_modulus": 2e5, "poisson_ratio": 0.3},
        "supports": {"ligament": "y", "back": "x", "near": "z", "far": "z"},
        "tractions": {"pin": [0, 1000 / (np.pi * 6.25 * COMPACT["thickness"]), 0]},
        "crack": {"front": "front", "quarter_points": True},
    }


def penny_modes(front, normal, stress, centre=0.0, poisson_ratio=0.3):
    """The exact K [mode, station] of a penny in a uniform stress [i, j], by the manual's signs."""
    outward = np.column_stack([front[axis] for axis in "xyz"]) - centre
    radius = np.linalg.norm(outward, axis=1).max()
    outward /= np.linalg.norm(outward, axis=1, keepdims=True)
    traction = stress @ normal
    sliding = 2 / (2 - poisson_ratio)
    modes = [
        np.full(len(outward), traction @ normal),
        sliding * outward @ traction,
        sliding * (1 - poisson_ratio) * np.cross(outward, normal) @ traction,
    ]
    return 2 * np.sqrt(radius / np.pi) * np.array(modes)
