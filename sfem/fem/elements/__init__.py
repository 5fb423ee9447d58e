"""The registry of elements. A new one is a module in this folder and one line in `Element`."""

from enum import IntEnum
from functools import cached_property

from sfem.fem.elements import brick8, brick20, tetrahedra, triangle6, wedge6, wedge15
from sfem.fem.elements.quadrature import Integration
from sfem.fem.elements.shape import Rule, Shape


class Element(IntEnum):
    """A shape with its integration. As a number, it is what a mesh stores for each cell.

    >>> Element.WEDGE.abaqus_name, Element.WEDGE.shape.node_count
    ('C3D15', 15)
    """

    # A file that names only the shape gets the first element here that has it.
    BRICK = 0, "C3D20", brick20.SHAPE, brick20.FULL
    REDUCED_BRICK = 1, "C3D20R", brick20.SHAPE, brick20.REDUCED
    WEDGE = 2, "C3D15", wedge15.SHAPE, wedge15.FULL
    TRIANGLE = 3, "CPE6", triangle6.SHAPE, triangle6.FULL
    TETRAHEDRON = 4, "C3D10", tetrahedra.QUADRATIC, tetrahedra.FOUR_POINTS
    LINEAR_TETRAHEDRON = 5, "C3D4", tetrahedra.LINEAR, tetrahedra.ONE_POINT
    LINEAR_BRICK = 6, "C3D8", brick8.SHAPE, brick8.FULL
    BENDING_BRICK = 7, "C3D8I", brick8.SHAPE, brick8.INCOMPATIBLE
    LINEAR_WEDGE = 8, "C3D6", wedge6.SHAPE, wedge6.TWO_POINTS

    abaqus_name: str
    shape: Shape
    integration: Integration

    def __new__(
        cls, number: int, abaqus_name: str, shape: Shape, integration: Integration
    ) -> "Element":
        element = int.__new__(cls, number)
        element._value_ = number
        element.abaqus_name = abaqus_name
        element.shape = shape
        element.integration = integration
        return element

    @cached_property
    def rule(self) -> Rule:
        """The shape functions at the points where the stiffness is integrated."""
        return self.shape.tabulate(self.integration.quadrature)


MOST_FACES = max(len(element.shape.faces) for element in Element)
