"""The manual's growth laws and conversions of toughness, with none of the product's code."""

from collections.abc import Mapping

import numpy as np

from benchmarks.generated.inputs import ROOT_METRE, Deck
from benchmarks.generated.k_table import Floats

Values = Mapping[str, float | Floats]
# For R < 0.5 and R >= 0.5, the two lines, each as m, the mean C, and the sd of lg C.
_STEEP = ((8.16, 1.21e-26, 0.279), (5.10, 4.80e-18, 0.320))
PRESETS = {
    "steel_air": (_STEEP, ((2.88, 3.98e-13, 0.115), (2.88, 5.86e-13, 0.171))),
    "steel_seawater": (
        ((3.42, 3.00e-14, 0.227), (3.42, 5.37e-14, 0.253)),
        ((1.30, 1.27e-7, 0.091), (1.11, 5.67e-7, 0.060)),
    ),
    "steel_cathodic_850": (_STEEP, ((2.67, 5.16e-12, 0.204), (2.67, 6.00e-12, 0.264))),
    "steel_cathodic_1100": (_STEEP, ((1.40, 5.51e-8, 0.112), (1.40, 5.25e-8, 0.144))),
}


def _preset(growth: Deck, values: Values, delta_k: Floats, ratio: Floats) -> Floats:
    deviations = values.get("growth.scatter", 0.0 if growth.get("curve") == "mean" else 2.0)
    if not growth.get("mean_stress", "ratio" in growth or growth.get("welded") is False):
        ratio = np.ones_like(delta_k)
    log_k = np.log(delta_k)
    low, high = (
        np.minimum(*(np.log(c * 10 ** (deviations * sd)) + m * log_k for m, c, sd in lines))
        for lines in zip(*PRESETS[growth["preset"]], strict=True)
    )
    threshold = 0 if growth["preset"] == "steel_seawater" else 63
    if threshold and growth.get("welded") is False:
        threshold = np.where(ratio < 0, 170, np.where(ratio < 0.5, 170 - 214 * ratio, 63))
    grows = delta_k > values.get("growth.threshold", threshold)
    return grows * np.exp(np.where(ratio < 0.5 - 1e-9, low, high))


def _hydrogen(values: Values, delta_k: Floats, ratio: Floats) -> Floats:
    def fugacity(pressure: float | Floats) -> Floats:
        kelvin = values.get("growth.temperature", 20) + 273.15
        return pressure * np.exp(15.84 * pressure / (8.3145 * kelvin))

    share = values.get("growth.hydrogen_fraction", 1)
    phi = np.sqrt(share * fugacity(values["growth.hydrogen_pressure"]) / fugacity(106))
    k = delta_k / ROOT_METRE
    r = np.maximum(ratio, 0)
    low = 3.5e-14 * phi * (1 + 0.4286 * r) / (1 - r) * k**6.5
    high = 1.5e-11 * (1 + 2 * r) / (1 - r) * k**3.66
    return 1000 * np.maximum(6.89e-12 * k**3, np.minimum(low, high))


def _with_own_constants(growth: Deck, values: Values, delta_k: Floats, ratio: Floats) -> Floats:
    length = 1000 if growth["units"] == "m" else 1
    k = delta_k / np.sqrt(length)
    match growth.get("law"):
        case "table":
            points = (np.log(growth["table"][name]) for name in ("delta_k", "rate"))
            return length * np.exp(np.interp(np.log(k), *points))
        case "walker":
            k = k / (1 - ratio) ** (1 - values["growth.gamma"])
        case "two_stage":
            other = values["growth.c2"] * k ** values["growth.m2"]
            return length * np.minimum(values["growth.c"] * k ** values["growth.m"], other)
    return length * values["growth.c"] * k ** values["growth.m"]


def rate(growth: Deck, values: Values, delta_k: Floats, k_max: Floats) -> Floats:
    """da/dN in mm, of cycles with these ranges and tops of K. A table must span them."""
    ratio = 1 - delta_k / np.maximum(k_max, 1e-100)
    factor = values.get("growth.rate_factor", 1)
    if "preset" in growth:
        return factor * _preset(growth, values, delta_k, ratio)
    factor = factor * (delta_k > values.get("growth.threshold", 0))
    if growth.get("law") == "hydrogen":
        return factor * _hydrogen(values, delta_k, ratio)
    return factor * _with_own_constants(growth, values, delta_k, ratio)


def toughness(values: Values, on_upper_shelf: bool = False) -> Floats:
    """In MPa sqrt(mm), from whichever key gives it."""
    if "material.toughness" in values:
        return np.asarray(values["material.toughness"])
    j = values.get("material.j")
    if "material.ctod" in values:
        strength = values["material.yield_strength"]
        m = 1.517 * (values["material.tensile_strength"] / strength) ** 0.3188
        j = m * strength * values["material.ctod"]
    elif (energy := values.get("material.charpy")) is not None:
        if not on_upper_shelf:
            k = (12 * np.sqrt(energy) - 20) * (25 / values["plate.thickness"]) ** 0.25 + 20
            return ROOT_METRE * np.minimum(k, 0.54 * energy + 55)
        j = 0.53 * energy**1.28 * 0.2 ** (0.133 * energy**0.256)
    return np.sqrt(j * values.get("material.youngs_modulus", 210_000) / (1 - 0.3**2))
