"""Solving the equations between unknowns for some of them, so that the rest are independent.

Which unknowns are chosen changes the work, but not the answer. So an equation that repeats others
does no harm, and one whose first unknown is held or already used takes another.
"""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sfem.arrays import BoolArray, IntArray

_CANCELLED = 1e-9  # of the terms that were added up
_WEAKEST_PIVOT = 1e-4  # of the largest coefficient that could serve instead

Terms = dict[int, float]  # coefficients by unknown


@dataclass(frozen=True)
class Reduction:
    """x = `expansion` x, in which only the columns of independent and of held unknowns are used."""

    expansion: sparse.csr_array  # [unknown, unknown]
    is_dependent: BoolArray  # [unknown]


def reduce_equations(
    equations: sparse.csr_array, dependents: IntArray, is_held: BoolArray
) -> Reduction:
    """Gaussian elimination on [equation, unknown], with a preferred unknown for each equation.

    An equation that is left with held unknowns alone is dropped. Their values may break it.
    """
    solved: dict[int, tuple[int, Terms]] = {}  # by unknown: its turn, and what it is equal to
    held = is_held.tolist()
    starts = equations.indptr.tolist()
    unknowns = equations.indices.tolist()
    coefficients = equations.data.tolist()
    for row, preferred in enumerate(dependents.tolist()):
        listed = slice(starts[row], starts[row + 1])
        terms = _substituted(dict(zip(unknowns[listed], coefficients[listed], strict=True)), solved)
        sizes = {unknown: abs(value) for unknown, value in terms.items() if not held[unknown]}
        if not sizes:
            continue
        pivot = max(sizes, key=sizes.__getitem__)
        if sizes.get(preferred, 0.0) >= _WEAKEST_PIVOT * sizes[pivot]:
            pivot = preferred
        divisor = -terms.pop(pivot)
        solved[pivot] = (len(solved), {other: value / divisor for other, value in terms.items()})
    return _reduction(solved, len(held))


def _substituted(terms: Terms, solved: dict[int, tuple[int, Terms]]) -> Terms:
    """Without solved unknowns. Each is equal to ones of a later turn, so they go in their order."""
    waiting = [(solved[unknown][0], unknown) for unknown in terms if unknown in solved]
    heapq.heapify(waiting)
    while waiting:
        _, unknown = heapq.heappop(waiting)
        if unknown not in terms:
            continue
        factor = terms.pop(unknown)
        for other, value in solved[unknown][1].items():
            if other not in terms and other in solved:
                heapq.heappush(waiting, (solved[other][0], other))
            terms[other] = terms.get(other, 0.0) + factor * value
            if abs(terms[other]) <= _CANCELLED * abs(factor * value):
                del terms[other]
    return terms


def _reduction(solved: dict[int, tuple[int, Terms]], count: int) -> Reduction:
    is_dependent = np.zeros(count, dtype=bool)
    is_dependent[list(solved)] = True
    rows = [unknown for unknown, (_, terms) in solved.items() for _ in terms]
    columns = [other for _, terms in solved.values() for other in terms]
    values = [value for _, terms in solved.values() for value in terms.values()]
    expansion = sparse.csr_array((values, (rows, columns)), shape=(count, count), dtype=float)
    expansion = sparse.csr_array(expansion + sparse.diags_array(1.0 - is_dependent))
    expansion.eliminate_zeros()
    while is_dependent[expansion.indices].any():  # each pass halves the chains that are left
        expansion = expansion @ expansion
    return Reduction(expansion, is_dependent)
