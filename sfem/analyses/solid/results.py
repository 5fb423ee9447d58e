"""The results of a solid case. The names of the fields are the keys of the JSON."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from sfem.arrays import FloatArray
from sfem.serialise import INLINE


@dataclass(frozen=True)
class Probe:
    """Displacement and stress at the node nearest to a point."""

    name: str
    ux: float
    uy: float
    uz: float
    sxx: float
    syy: float
    szz: float
    sxy: float
    syz: float
    sxz: float


@dataclass(frozen=True)
class Response:
    """What every model gives. A cracked one has no largest stress."""

    max_displacement: float
    probes: tuple[Probe, ...] | None = None
    max_von_mises: float | None = None


@dataclass(frozen=True, kw_only=True)
class AlongFront:
    """Values at each station of one front."""

    phi: FloatArray | None = None  # the parametric angle, if the front is an ellipse
    s: FloatArray  # the distance along it
    x: FloatArray
    y: FloatArray
    z: FloatArray
    k: FloatArray  # from the domain integral
    k_i: FloatArray  # these three from the interaction integral
    k_ii: FloatArray
    k_iii: FloatArray
    k_correlation: FloatArray  # from the opening of the faces


@dataclass(frozen=True)
class FrontResult:
    """K on one front."""

    k_max: float
    k_domain_spread: float
    symmetry: Literal["half", "whole"]
    closed_front: bool
    normal: FloatArray  # the mean normal of the crack's plane, which gives K_II its sign
    front: AlongFront
    k_by_domain: FloatArray  # [domain, station]


@dataclass(frozen=True)
class ListedCrack:
    """One of several fronts, with the position at which its K is largest."""

    name: str
    x: float
    y: float
    z: float
    result: FrontResult = field(metadata=INLINE)


@dataclass(frozen=True)
class Cracks:
    """The front with the largest K, and the list of all if there are several."""

    worst: FrontResult = field(metadata=INLINE)
    gradient: Mapping[str, float]  # of k_max, by the keys of the loads and elastic constants
    cracks: tuple[ListedCrack, ...] | None = None


@dataclass(frozen=True)
class StepResult:
    """The end of one step, at the mean inputs."""

    name: str
    max_displacement: float
    max_von_mises: float | None = None
    k_max: float | None = None


@dataclass(frozen=True)
class Steps:
    """Those of a file that has several."""

    steps: tuple[StepResult, ...]
