"""Size two units before the demand is known. Their cost grows with the root of the size."""

import pyomo.environ as pyo

import decomp

SCENARIOS = {"low": (0.3, 40), "mid": (0.5, 90), "high": (0.2, 160)}  # probability, demand
INVESTMENT = {"batch": 30, "continuous": 55}
RUNNING_COST = {"batch": 6, "continuous": 3}
LOWEST_LOAD = {"batch": 0.1, "continuous": 0.6}  # of the size, when a unit runs
SHORTAGE_COST = 12

model = pyo.ConcreteModel()
model.size = pyo.Var(INVESTMENT, bounds=(0, 160))


@model.Block(SCENARIOS)
def scenario(block, name):
    block.runs = pyo.Var(INVESTMENT, domain=pyo.Binary)
    block.made = pyo.Var(INVESTMENT, bounds=(0, 160))
    block.short = pyo.Var(domain=pyo.NonNegativeReals)
    block.loads = pyo.ConstraintList()
    for unit, made in block.made.items():
        block.loads.add(made <= model.size[unit] * block.runs[unit])
        block.loads.add(made >= LOWEST_LOAD[unit] * model.size[unit] * block.runs[unit])
    block.demand = pyo.Constraint(expr=sum(block.made.values()) + block.short == SCENARIOS[name][1])
    running = sum(RUNNING_COST[unit] * made for unit, made in block.made.items())
    block.cost = pyo.Expression(expr=running + SHORTAGE_COST * block.short)


model.cost = pyo.Objective(
    expr=sum(INVESTMENT[unit] * pyo.sqrt(size) for unit, size in model.size.items())
    + sum(chance * model.scenario[name].cost for name, (chance, _) in SCENARIOS.items())
)

# The sizes lie in no scenario, so each block gets a copy of them.
result = decomp.solve(model, decomposition=decomp.by_block(model.scenario), time_limit=60)
if decomp.rank() == 0:
    sizes = ", ".join(f"{unit} {size.value:.1f}" for unit, size in model.size.items())
    print(f"{result.status}: expected cost {result.objective:.1f} with {sizes}")
