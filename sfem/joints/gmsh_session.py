"""Safe use of gmsh, which has one global state and needs system libraries."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sfem.errors import InputError

PACKAGES = (
    "libglu1-mesa libgl1 libxcursor1 libxft2 libxinerama1 libxrender1 libfontconfig1 libgomp1"
)
_lock = threading.RLock()


def gmsh_module() -> Any:
    try:
        import gmsh
    except OSError as error:
        raise InputError(
            f"gmsh, which meshes the joint, lacks a system library ({error}). "
            f"On Debian or Ubuntu, run: sudo apt-get install {PACKAGES}"
        ) from None
    except ImportError:
        raise InputError(
            "gmsh, which meshes the joint, is not installed. Run: pip install gmsh"
        ) from None
    return gmsh


@contextmanager
def new_model(options: dict[str, float]) -> Iterator[Any]:
    """An empty model, for one caller at a time. A program's own gmsh models are kept."""
    gmsh = gmsh_module()
    with _lock:
        ours = not gmsh.isInitialized()
        if ours:
            gmsh.initialize([], readConfigFiles=False, interruptible=False)
        options = {"General.Terminal": 0, "General.NumThreads": 1} | options
        before, current = (
            {name: gmsh.option.getNumber(name) for name in options},
            gmsh.model.getCurrent(),
        )
        try:
            for name, value in options.items():
                gmsh.option.setNumber(name, value)
            gmsh.model.add("sfem")
            yield gmsh
        finally:
            if ours:
                gmsh.finalize()
            else:
                gmsh.model.remove()
                gmsh.model.setCurrent(current)
                for name, value in before.items():
                    gmsh.option.setNumber(name, value)
