"""How many cells each block of the crack mesh has."""

from collections.abc import Iterable
from dataclasses import astuple, dataclass, fields, replace


@dataclass(frozen=True)
class Divisions:
    """Numbers of cells. The defaults are those of an ordinary crack at `normal` density."""

    front: int = 4  # along an eighth of the ellipse
    side: int = 2  # up each side of the tube
    top: int = 2  # across the tube
    rings: int = 5  # from the front to the edge of the tube
    inner: int = 2  # from the tube to the core of the crack face
    outer: int = 2  # from the tube to the rectangle round the crack
    beside: int = 3  # from that rectangle to the edge of the wall, along x
    beyond: int = 3  # from that rectangle to a face of the wall, along y
    layers: int = 5  # from the top of the tube to the end of the wall

    @classmethod
    def most_of(cls, several: Iterable["Divisions"]) -> "Divisions":
        """In each block, as many cells as any of these has."""
        return cls(*map(max, zip(*map(astuple, several), strict=True)))

    def scaled(self, density: float) -> "Divisions":
        """Counts scale with the density, down to the fewest that still converge.

        >>> Divisions().scaled(1.5).rings
        8
        """

        def count(normal: int, fewest: int) -> int:
            return max(fewest, int(normal * density + 0.5))

        return Divisions(
            front=count(self.front, fewest=2),
            side=count(self.side, fewest=2),
            top=count(self.top, fewest=2),
            rings=count(self.rings, fewest=2),
            inner=count(self.inner, fewest=1),
            outer=count(self.outer, fewest=1),
            beside=count(self.beside, fewest=2),
            beyond=count(self.beyond, fewest=2),
            layers=count(self.layers, fewest=3),
        )

    def cells(self) -> int:
        """In one quadrant of the crack."""
        along_front = 2 * self.front
        web = along_front * self.rings * (2 * self.side + self.top)
        above_web = along_front * self.top * self.layers
        within_rectangle = self.front**2 + along_front * (self.inner + self.outer)
        strips = self.front * (self.beside + self.beyond) + self.beside * self.beyond
        return web + above_web + (within_rectangle + strips) * (self.side + self.layers)


@dataclass(frozen=True)
class WeldDivisions:
    """Numbers of cells on the side of the crack that has a weld."""

    flank: int  # layers from the top of the tube to the top of the near flank
    crown: int  # from there to the middle of the weld
    far_crown: int
    far_flank: int
    past: int  # from the first layer past the far toe to the end of the wall
    through: int  # from the wall up to the surface of the weld
    attachment: int  # from there up; none without an attachment
    back: int  # through the wall, towards a weld on the back face; none without one
    end: int  # along the weld, towards a free edge of the wall; none without one

    @property
    def under(self) -> int:
        """The layers from the top of the tube to the far toe."""
        return self.flank + self.crown + self.far_crown + self.far_flank

    @property
    def layers(self) -> int:
        """From the top of the tube to the end of the wall."""
        return self.under + 1 + self.past

    def in_section(self, beside_tube: int) -> int:
        """The cells in a cross-section of the welds and the attachments."""
        in_weld = (beside_tube + self.under) * self.through
        in_attachment = (self.crown + self.far_crown) * self.attachment
        return (in_weld + in_attachment) * (2 if self.back else 1)

    @classmethod
    def most_of(cls, several: Iterable["WeldDivisions"]) -> "WeldDivisions":
        """In each zone, as many cells as any of these has."""
        return cls(*map(max, zip(*map(astuple, several), strict=True)))

    def scaled(self, density: float) -> "WeldDivisions":
        """No zone loses its last cell. Some keep two, since one is several per cent off."""
        counts = {zone.name: getattr(self, zone.name) for zone in fields(self)}
        scaled = {zone: max(1, int(n * density + 0.5)) for zone, n in counts.items() if n}
        scaled |= {zone: max(2, scaled[zone]) for zone in ("flank", "through", "past")}
        return replace(self, **scaled)
