"""Solving an exported model as a user would, with a solver that reads nothing but the file."""

import highspy
import pyscipopt

import bitfreight as bf

RAW, PRETTY, SPARSE = 0, 1, 4  # HiGHS's styles


def highs(model, style=RAW, **options):
    """The optimum or None, and the solution's file."""
    solver = highspy.Highs()
    solver.silent()
    for option, value in ({"mip_rel_gap": 0.0, "mip_abs_gap": 0.0} | options).items():
        solver.setOptionValue(option, value)
    assert solver.readModel(str(model)) == highspy.HighsStatus.kOk
    solver.run()
    solution = model.with_suffix(".sol")
    solver.writeSolution(str(solution), style)
    status = solver.modelStatusToString(solver.getModelStatus())
    assert status in ("Optimal", "Infeasible")
    return solver.getObjectiveValue() if status == "Optimal" else None, solution


def scip(model):
    solver = pyscipopt.Model()
    solver.hideOutput()
    solver.readProblem(str(model))
    solver.optimize()
    solution = model.with_suffix(".sol")
    solver.writeBestSol(str(solution))
    assert solver.getStatus() in ("optimal", "infeasible")
    return solver.getObjVal() if solver.getStatus() == "optimal" else None, solution


def exported(instance, folder, suffix=".mps"):
    bf.export_model(instance, folder / f"model{suffix}")
    return folder / f"model{suffix}"
