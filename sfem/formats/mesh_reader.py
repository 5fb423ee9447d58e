"""A user's mesh with its named groups, from a file in any format."""

from pathlib import Path

from sfem.errors import InputError
from sfem.fem.integration import inverted_cells
from sfem.fem.steps import History
from sfem.fem.structure import Structure
from sfem.formats.inp.reader import read_inp
from sfem.formats.meshio_files import read_with_meshio
from sfem.formats.msh.reader import read_msh
from sfem.formats.sent_files import is_file


def read_history(path: Path) -> tuple[History, list[Path]]:
    """The model with its steps, and the files that it was read from.

    It has no node that no element uses. Whatever the reader left out or had to interpret is in the
    structure's `notes`.
    """
    suffix = path.suffix.casefold()
    files = [path]
    if suffix == ".inp":
        history, files = read_inp(path)
    else:
        read = read_msh if suffix == ".msh" else read_with_meshio
        history = History(read(path).without_loose_nodes())
        if suffix in (".xdmf", ".xmf"):  # its arrays are usually in a second file
            files += filter(is_file, [path.with_suffix(".h5")])

    inverted = inverted_cells(history.bare.mesh)
    if len(inverted):
        others = f", as are {len(inverted) - 1} more" if len(inverted) > 1 else ""
        raise InputError(
            f"{path.name}: element {history.bare.cell_number(inverted[0])} is inverted or "
            f"twisted{others}. Check the order and the positions of its nodes."
        )
    return history, files


def read_structure(path: Path) -> tuple[Structure, list[Path]]:
    """The same at the end of its last step."""
    history, files = read_history(path)
    return history.last(), files
