"""The results at the mean inputs."""

from dataclasses import replace

import numpy as np

from sfem import misalignment
from sfem.analyses.cruciform.deck import CYCLES, CruciformDeck
from sfem.analyses.cruciform.life import assessed_sites, life, site_values, thickness_correction
from sfem.analyses.cruciform.results import BandLife, LocalRanges, MeanLife, SiteResult
from sfem.analyses.cruciform.solver import JointProblem, JointSolver
from sfem.arrays import FloatArray
from sfem.complex_step import real
from sfem.joints import curves
from sfem.joints.energy import averaged_sed
from sfem.joints.geometry import Joint
from sfem.joints.hot_spot import hot_spot_stress, hot_spot_stresses
from sfem.joints.model import JointSolution
from sfem.joints.notches import notch_modes


def mean_solution(deck: CruciformDeck, solver: JointSolver) -> JointSolution:
    """The joint at the mean inputs, solved on the deck's mesh."""
    return _solve(deck, solver, deck.joint_at(deck.means), deck.mesh.density)


def sed_scale(deck: CruciformDeck) -> float:
    """What turns the SED of a solution into that of the largest stress range."""
    return deck.largest_range**2 / deck.means["material.youngs_modulus"]


def second_density(density: float) -> float:
    """Of the mesh to compare with: a coarser one, unless this is already coarse."""
    return density * (0.6 if density >= 0.8 else 1.6)


def local_ranges(deck: CruciformDeck, solver: JointSolver) -> LocalRanges:
    """The SED and hot-spot stress. Two more solves give their mesh errors and k_m."""
    solution = mean_solution(deck, solver)
    joint = solution.joint
    density = deck.mesh.density
    aligned = _solve(deck, solver, replace(joint, offset=0.0, angle=0.0), density)
    other_mesh = _solve(deck, solver, joint, second_density(density))

    sites = _site_results(deck, solution)
    hot_spot = _worst_hot_spot(deck, solution)
    beam = (joint.thickness, joint.length, joint.length, deck.joint.ends)
    of_offset = misalignment.offset_magnification(joint.offset, *beam)
    of_angle = misalignment.angular_magnification(joint.angle, *beam)
    return LocalRanges(
        sed_toe=max(site.sed for site in sites if site.kind == "toe"),
        sed_root=max((site.sed for site in sites if site.kind == "root"), default=None),
        sed_error=float(np.abs(_worst_seds(other_mesh) / _worst_seds(solution) - 1).max()),
        hot_spot=hot_spot * deck.largest_range,
        hot_spot_error=abs(_worst_hot_spot(deck, other_mesh) / hot_spot - 1),
        km=hot_spot / _worst_hot_spot(deck, aligned),
        km_iiw=float(real(misalignment.combined_magnification(of_offset, of_angle))),
        km_iiw_axial=float(real(of_offset)),
        km_iiw_angular=float(real(of_angle)),
        sites=sites,
    )


def mean_life(deck: CruciformDeck, solution: JointSolution) -> MeanLife:
    """The life of the worst site that the deck's method can see."""
    means = deck.means
    values = np.abs(site_values(deck, solution))
    governing = assessed_sites(deck)[int(values.argmax())]
    cycles_to_failure = float(life(deck, means, values.max()))
    result = MeanLife(
        governing=governing.name,
        fails_from="root" if governing.kind == "root" else "toe",
        life=cycles_to_failure,
        fatigue_curve=_curve_in_words(deck),
    )
    if CYCLES in means and cycles_to_failure > 0:
        share_of_life = means[CYCLES] / cycles_to_failure
        result = replace(result, damage=means["fatigue.critical_damage"] * share_of_life)
    if deck.fatigue.method == "hot_spot":
        result = replace(
            result,
            thickness_correction=float(thickness_correction(means)),
            thickness_exponent=means.get("fatigue.thickness_exponent", 0.0),
        )
    if deck.fatigue.curve == "band":
        life_band = _life_band(deck, values.max())
        result = replace(result, survival=deck.fatigue.survival or 0.5, life_band=life_band)
    return result


def _solve(deck: CruciformDeck, solver: JointSolver, joint: Joint, density: float) -> JointSolution:
    poisson_ratio = deck.means["material.poisson_ratio"]
    return solver.solve(JointProblem(joint, poisson_ratio, deck.joint.ends, density))


def _worst_hot_spot(deck: CruciformDeck, solution: JointSolution) -> float:
    return float(np.abs(hot_spot_stresses(solution, deck.fatigue.extrapolation)).max())


def _worst_seds(solution: JointSolution) -> FloatArray:
    """Of the toes and, if there are any, of the roots."""
    sed = averaged_sed(solution)
    is_root = np.array([site.kind == "root" for site in solution.meshed.sites])
    return np.array([sed[group].max() for group in (~is_root, is_root) if group.any()])


def _site_results(deck: CruciformDeck, solution: JointSolution) -> tuple[SiteResult, ...]:
    stress = deck.largest_range
    sed = averaged_sed(solution) * sed_scale(deck)
    results = []
    for index, site in enumerate(solution.meshed.sites):
        opening, sliding = notch_modes(solution, index)
        result = SiteResult(
            name=site.name,
            kind="root" if site.kind == "root" else "toe",
            x=site.position[0],
            y=site.position[1],
            sed=sed[index],
            opening_angle=site.opening_angle,
            k1=None if opening.intensity is None else opening.intensity * stress,
            lambda1=opening.exponent,
            e1=opening.energy_factor,
            k2=None if sliding.intensity is None else sliding.intensity * stress,
            lambda2=sliding.exponent,
            e2=sliding.energy_factor,
        )
        if site.kind == "toe":
            result = replace(
                result,
                hot_spot_linear=hot_spot_stress(solution, site, "linear") * stress,
                hot_spot_quadratic=hot_spot_stress(solution, site, "quadratic") * stress,
            )
        results.append(result)
    return tuple(results)


def _life_band(deck: CruciformDeck, worst_sed: float) -> tuple[BandLife, ...]:
    lives = []
    for survival, reference_sed in curves.BAND_SED.items():
        c = curves.curve_constant(reference_sed, curves.BAND_SLOPE)
        on_line = life(deck, {**deck.means, "fatigue.c": c}, worst_sed)
        lives.append(BandLife(survival, float(on_line)))
    return tuple(lives)


def _curve_in_words(deck: CruciformDeck) -> str:
    fatigue = deck.fatigue
    if fatigue.curve == "own":
        return "the deck's c and m"
    if fatigue.curve == "band":
        return f"steel's SED band, {100 * (fatigue.survival or 0.5):g} % survival"
    if fatigue.fat is None:
        return f"steel's FAT {curves.DEFAULT_FAT:g}"
    return f"FAT {fatigue.fat.mean:g}"
