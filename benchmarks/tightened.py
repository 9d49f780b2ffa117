"""Our own model with all its cuts, for SCIP: what is left to compare is the search."""

from math import isfinite

from pyscipopt import Model, quicksum

from coordination.state.clock import Clock
from decomp.bridge.startup import load_pyomo
from decomp.modelling.options import Options
from subproblems.relaxations.relaxation import Relaxation


def tightened_model(instance):
    """The model, and its flow and use variables by (from, to, period)."""
    load_pyomo()
    from decomp.bridge.compiler import Compiled
    from decomp.problems.blend.problem import BlendProblem
    from decomp.problems.blend.restating.restated import restated

    blend = BlendProblem(restated(instance), Options(), Clock())
    compiled = Compiled(blend.problem, Clock())
    linear, model = Relaxation(ratios=True).build(compiled.program), Model()
    x = [
        model.addVar(lb=low, ub=high if isfinite(high) else None, vtype="I" if whole else "C")
        for low, high, whole in zip(linear.lower, linear.upper, linear.integer, strict=True)
    ]
    matrix = linear.matrix
    for row, (low, high) in enumerate(zip(linear.row_lower, linear.row_upper, strict=True)):
        entries = range(matrix.indptr[row], matrix.indptr[row + 1])
        body = quicksum(matrix.data[k] * x[matrix.indices[k]] for k in entries)
        if isfinite(low) and isfinite(high):
            model.addCons(float(low) <= (body <= float(high)))
        else:
            model.addCons(body >= low if isfinite(low) else body <= high)
    for w, first, second in compiled.program.products:
        model.addCons(x[w] == x[first] * x[second])
    profit = quicksum(-cost * variable for cost, variable in zip(linear.cost, x, strict=True))
    sense = "maximize" if instance.sign > 0 else "minimize"
    model.setObjective(instance.sign * (profit - linear.offset), sense)
    flow, used = (
        {move.key: x[compiled.column(variable)] for move, variable in table.items()}
        for table in (blend.model.flow, blend.model.used)
    )
    return model, flow, used
