"""The words and the unit of each result key."""

from typing import NamedTuple

K = "MPa√mm"
SED = "N·mm/mm³"
UNITS_AS_SHOWN = {"any": "", "MPa*mm^0.5": K, "degree": "°", "degC": "°C"}


class Term(NamedTuple):
    """A result whose unit is % is a share in the JSON, and is multiplied by 100 to be shown."""

    words: str
    unit: str = ""


# The single values that a case's table of results shows, in this order.
TERMS = {
    "g": Term("g at the mean inputs"),
    "k_max": Term("Largest K", K),
    "phi_max": Term("Its angle φ", "°"),
    "s_max": Term("Its place along the front", "mm"),
    "k_mean": Term("Mean K through the wall", K),
    "k_plane_stress": Term("The same in plane stress", K),
    "k_a": Term("K at the end of axis a", K),
    "k_c": Term("K at the end of axis c", K),
    "mk_a": Term("Weld magnification Mk at the end of a"),
    "mk_c": Term("Weld magnification Mk at the end of c"),
    "k_newman_raju": Term("Newman-Raju K at that angle", K),
    "k_error": Term("Estimated mesh error of K", "%"),
    "k_domain_spread": Term("Spread of K between domains", "%"),
    "membrane": Term("Membrane stress of the profile", "MPa"),
    "bending": Term("Its bending stress", "MPa"),
    "toughness": Term("Toughness as K", K),
    "kr": Term("Kr"),
    "lr": Term("Lr"),
    "lr_uncracked": Term("Stress of the uncracked wall over yield"),
    "rho": Term("Plasticity correction ρ"),
    "reserve_factor": Term("Reserve factor on the primary load"),
    "critical_a": Term("Critical a", "mm"),
    "critical_c": Term("Critical c", "mm"),
    "critical_a_exceeds": Term("Critical a is above", "mm"),
    "critical_c_exceeds": Term("Critical c is above", "mm"),
    "tolerable_a": Term("Tolerable a at this length", "mm"),
    "life": Term("Life at the mean inputs", "cycles"),
    "life_years": Term("Life in years", "years"),
    "cycles_per_year": Term("Cycles in a year"),
    "cycles_to_leak": Term("Cycles to the leak", "cycles"),
    "leak_life": Term("Cycles from leak to rupture", "cycles"),
    "years_to_leak": Term("Years to the leak", "years"),
    "leak_life_years": Term("Years from leak to rupture", "years"),
    "end": Term("Growth ends in"),
    "final_a": Term("Final a", "mm"),
    "final_c": Term("Final c", "mm"),
    "annual_pf": Term("Annual pf in the last year"),
    "cycles_at_target": Term("Before any update, the target holds for", "cycles"),
    "years_at_target": Term("Before any update, the target holds for", "years"),
    "date_at_target": Term("Before any update, the target holds until"),
    "sed_toe": Term("SED range at the worst toe", SED),
    "sed_root": Term("SED range at the worst root", SED),
    "sed_error": Term("Estimated mesh error of SED", "%"),
    "hot_spot": Term("Hot-spot stress range", "MPa"),
    "hot_spot_error": Term("Estimated mesh error of the hot-spot stress", "%"),
    "km": Term("Magnification k_m of misalignment"),
    "km_iiw": Term("Magnification k_m, IIW formulas"),
    "governing": Term("Governing site"),
    "fatigue_curve": Term("Fatigue curve"),
    "thickness_correction": Term("Thickness correction of the strength"),
    "thickness_exponent": Term("Its exponent n"),
    "damage": Term("Miner's sum"),
    "max_displacement": Term("Largest displacement", "mm"),
    "max_von_mises": Term("Largest von Mises stress", "MPa"),
    "log_likelihood": Term("Log-likelihood"),
    "a": Term("a"),
    "b": Term("b", "K"),
    "c": Term("c"),
    "activation_energy": Term("Activation energy", "eV"),
    "m": Term("m"),
    "sigma": Term("σ of ln(life)"),
    "shape": Term("Weibull shape"),
    "log10_c": Term("lg C"),
    "m_sd": Term("sd of m"),
    "log10_c_sd": Term("sd of lg C"),
    "correlation": Term("Correlation of lg C and m"),
    "pooled_sd": Term("Pooled sd of lg(rate)"),
    "dof": Term("Its degrees of freedom"),
    "tolerance_factor": Term("Tolerance factor, exact"),
    "tolerance_factor_approximate": Term("Tolerance factor, approximate"),
    "upper_log10_c": Term("Upper bound of lg C"),
    "specimens_saved": Term("Specimens saved by earlier data"),
    "use_stress": Term("Stress in service"),
}
# The results that a table of many cases shows, for each analysis.
HEADLINES = {
    "crack": (
        "k_max",
        "k_error",
        "kr",
        "lr",
        "reserve_factor",
        "tolerable_a",
        "life",
        "life_years",
        "end",
    ),
    "expression": ("g",),
    "cruciform": ("sed_toe", "sed_root", "hot_spot", "km", "life", "governing"),
    "sn_curve": ("m", "sigma", "shape", "log_likelihood"),
    "accelerated_life": ("a", "b", "c", "sigma", "log_likelihood"),
    "growth_curve": ("log10_c", "m", "pooled_sd", "tolerance_factor", "upper_log10_c"),
    "solid": ("max_displacement", "k_max", "k_domain_spread"),
}
METHODS = {
    "form": "FORM",
    "sorm": "SORM",
    "monte_carlo": "Monte Carlo",
    "importance": "importance sampling",
    "subset": "subset simulation",
}
# The results that are lists of tables, with their titles, in the order in which they are shown.
LISTS = {
    "cracks": "Crack fronts",
    "sites": "Sites",
    "levels": "Levels",
    "curves": "R-S-N lines: lg N = log10_c − m lg S",
    "parallel_curves": "R-S-N lines parallel to the median line",
    "lognormal_curves": "R-S-N lines from lognormal levels",
    "life_bounds": "Reliable life, with one-sided confidence bounds",
    "directions": "Directions",
    "test_plan": "Test levels",
    "specimens": "Specimens",
    "priors": "Earlier variances",
    "steps": "Steps of the file",
    "probes": "Probes",
    "life_band": "Life across the SED band (cycles)",
    "life_quantiles": "Life quantiles, with 95 % intervals (cycles)",
    "tail_quantiles": "Rarer life quantiles, with 95 % intervals (cycles)",
    "updated_life_quantiles": "Life quantiles after the update, with 95 % intervals (cycles)",
}
# Of a list that is too wide to show whole, the columns that are shown.
LIST_COLUMNS = {
    "cracks": ("name", "k_max", "x", "y", "z", "k_domain_spread", "symmetry"),
    "sites": (
        "name",
        "sed",
        "opening_angle",
        "lambda1",
        "k1",
        "k2",
        "hot_spot_linear",
        "hot_spot_quadratic",
    ),
}
THROUGH_CRACK = {
    "stable": Term("The through crack is stable"),
    "c": Term("Its half-length c", "mm"),
    "k_max": Term("Its largest K", K),
    "reserve_factor": Term("Its reserve factor"),
    "pf_leak": Term("Probability of a leak"),
    "pf_rupture": Term("Probability of a rupture"),
}
CONVERSION = {
    "measure": Term("Given as"),
    "value": Term("Its mean"),
    "formula": Term("Formula (second-hand)"),
    "k": Term("K at that mean", K),
    "k_05": Term("K at its 5 % value", K),
}
GROWTH_LAW = {
    "name": Term("Law"),
    "source": Term("Its constants"),
    "threshold": Term("Threshold", K),
    "c": Term("C, for mm and MPa√mm"),
    "m": Term("m"),
    "c2": Term("C of the other line"),
    "m2": Term("Its m"),
    "knee": Term("Knee", K),
    "delta_k_a": Term("ΔK of the main cycles at the end of a, at first", K),
    "ratio_a": Term("Their R there"),
    "delta_k_c": Term("ΔK of the main cycles at the end of c, at first", K),
    "ratio_c": Term("Their R there"),
}
# Of a proof test, and of inspections.
UPDATE = {
    "survival": Term("Chance of surviving it"),
    "cycles": Term("Found nothing at", "cycles"),
    "years": Term("Found nothing at", "years"),
    "next_cycles": Term("The next is due at", "cycles"),
    "next_years": Term("The next is due at", "years"),
    "next_date": Term("The next is due by"),
    "planned": Term("Planned, each finding nothing", "cycles"),
    "planned_years": Term("Planned, each finding nothing", "years"),
    "holds_until": Term("The target then holds for", "cycles"),
    "holds_until_years": Term("The target then holds for", "years"),
    "cycles_at_target": Term("The target then holds for", "cycles"),
    "years_at_target": Term("The target then holds for", "years"),
    "date_at_target": Term("The target then holds until"),
    "pf": Term("Updated pf"),
    "pf_error": Term("Its standard error"),
    "beta": Term("Its β"),
    "annual_pf": Term("Updated annual pf in the last year"),
}
ASSUMPTIONS = {
    "restraint": "Restraint against bending",
    "yielding": "Yielding",
    "compressive_residual": "Credit for compressive residual stress",
    "reference_stress": "Reference stress",
}
