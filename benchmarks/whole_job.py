"""The Table 1 command against OpenTURNS driving CalculiX on the same mesh. It takes minutes.

The peer gets our mesher and our domain integral for nothing, and no point is computed twice.
"""

import tempfile
from pathlib import Path
from statistics import median

import openturns as ot

from benchmarks import calculix
from benchmarks.harness import TABLE_1, command, report, seconds
from sfem.fem.mesh import Material
from sfem.formats.mesh_writer import write_structure
from sfem.fracture.front_k import domain_k
from sfem.fracture.model import CrackModel
from sfem.study.crack import export, plan
from sfem.study.loading import load, with_input


def main(folder: Path) -> None:
    cases = load(TABLE_1).cases
    discretisation, loading = plan.model_for([cases[0].deck])
    model, known, betas = CrackModel(discretisation), {}, []

    def margin(x: list[float]) -> list[float]:
        toughness, tension, aspect = x
        if (tension, aspect) not in known:
            deck = with_input(
                with_input(cases[0], "load.tension", tension), "crack.aspect", aspect
            ).deck
            structure = export.structure(deck, model, loading)
            write_structure(folder / "plate.inp", structure)
            calculix.run(folder / "plate.inp")
            u = calculix.displacements(folder / "plate.dat")[None]
            k = domain_k(
                model.topology,
                deck.mean_plate,
                structure.mesh,
                Material(210_000.0, 0.3),
                u,
                [],
                [None],
            )
            known[tension, aspect] = k.max()
        return [toughness - known[tension, aspect]]

    def peer() -> None:
        for case in cases:
            given = [
                case.deck.inputs[key].distribution
                for key in ("material.toughness", "load.tension", "crack.aspect")
            ]
            inputs = ot.JointDistribution([ot.Normal(normal.mean, normal.sd) for normal in given])
            function = ot.PythonFunction(3, 1, margin)
            # CalculiX prints seven digits, so the steps are wide and the tolerances loose.
            function.setGradient(
                ot.NonCenteredFiniteDifferenceGradient([3.0, 2.0, 0.005], function.getEvaluation())
            )
            solver = ot.AbdoRackwitz()
            solver.setMaximumAbsoluteError(1e-2)
            solver.setMaximumRelativeError(1e-3)
            solver.setMaximumResidualError(1e-2)
            solver.setMaximumConstraintError(0.5)
            solver.setStartingPoint(inputs.getMean())
            event = ot.ThresholdEvent(
                ot.CompositeRandomVector(function, ot.RandomVector(inputs)), ot.Less(), 0.0
            )
            form = ot.FORM(solver, event)
            form.run()
            betas.append(form.getResult().getHasoferReliabilityIndex())

    before = [command(TABLE_1) for _ in range(3)][1:]
    theirs = seconds(peer)
    runs = [*before, *(command(TABLE_1) for _ in range(3))]
    ours, results = median(run.seconds for run in runs), runs[0].document["cases"]
    report(
        "OpenTURNS with CalculiX / ours",
        theirs / ours,
        ">= 100",
        f"{theirs:.0f} s in {len(known)} CalculiX runs, and {ours:.2f} s",
    )
    report(
        "largest difference in beta",
        max(abs(b - c["reliability"]["beta"]) for b, c in zip(betas, results, strict=True)),
    )
    report("factorisations", sum(case["cost"]["factorizations"] for case in results), "<= 2")
    report("most iterations", max(case["reliability"]["iterations"] for case in results), "<= 10")
    report("peak memory, MB", runs[0].megabytes, "<= 1000")


with tempfile.TemporaryDirectory() as scratch:
    main(Path(scratch))
