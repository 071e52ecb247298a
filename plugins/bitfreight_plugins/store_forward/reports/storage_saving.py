"""What storage saves: a result, beside a short solve of the other kind."""

import warnings

import bitfreight as bf

_TITLE = "What storage saves"
_LEAST_SECONDS = 5
_MOST_SECONDS = 30


def what_storage_saves(result: bf.Result, instance: bf.Instance, stores: bool) -> bf.Section:
    if not stores and result.options.get("storage") is not False:
        return bf.Section(_TITLE, "Nothing here: this plan is cut-through, and stores no data.")
    seconds = round(min(max(2 * result.seconds, _LEAST_SECONDS), _MOST_SECONDS))
    other = bf.solve(_without_storage(instance) if stores else instance, time_limit=seconds)
    kind = "without" if stores else "with"
    if other.status is bf.Status.INFEASIBLE:
        text = f"According to {other.solver}, there is no plan {kind} storage. {other.message}"
        return bf.Section(_TITLE, text)
    if other.objective is None or result.objective is None:
        text = f"In {seconds} s, {other.solver} found no plan {kind} storage. One may still exist."
        return bf.Section(_TITLE, text)
    storing, cut_through = (result, other) if stores else (other, result)
    text = _saving(storing.objective or 0.0, cut_through.objective or 0.0)
    if other.status is not bf.Status.OPTIMAL:
        text += f" The plan {kind} storage is the best of {seconds} s, and is not proved cheapest."
    rows: list[tuple[str | float, ...]] = [
        (
            name + (" (this plan)" if one is result else ""),
            one.solver,
            one.objective or 0.0,
            one.measures.get("already_paid_gb", 0.0),
        )
        for name, one in (("With storage", storing), ("Cut-through", cut_through))
    ]
    columns = 4 if any(row[3] for row in rows) else 3
    header: tuple[str | float, ...] = ("Plan", "Solver", "Cost", "Already paid GB")
    return bf.Section(_TITLE, text, [row[:columns] for row in (header, *rows)])


def _saving(storing: float, cut_through: float) -> str:
    saved = cut_through - storing
    if abs(saved) <= 1e-6 * cut_through:
        return "Storage saves nothing: the two plans cost the same."
    if saved < 0:
        return "Storage saves nothing: the cut-through plan is the cheaper one."
    amount = f"{saved:,.2f}" if saved >= 1 else f"{saved:.3g}"
    return f"Storage saves {amount}, which is {saved / cut_through:.1%} of the cut-through cost."


def _without_storage(instance: bf.Instance) -> bf.Instance:
    """Unlike with the option storage=false, a solver may claim a bound or infeasibility on this."""
    document = instance.to_dict()
    document["nodes"] = [node | {"storage": 0} for node in document["nodes"]]
    with warnings.catch_warnings(action="ignore"):  # they were given when it was first loaded
        return bf.load(document)
