"""Lot sizing in three plants that serve one market, split by plant and then by time."""

import pyomo.environ as pyo

import decomp

DEMAND = [40, 70, 30, 90, 50, 80, 20, 60]
SETUP = {"north": 300, "south": 200, "west": 120}
UNIT_COST = {"north": 2, "south": 3, "west": 5}
CAPACITY = {"north": 110, "south": 70, "west": 40}
HOLDING = 1

model = m = pyo.ConcreteModel()
m.plants = pyo.Set(initialize=list(SETUP))
m.periods = pyo.RangeSet(len(DEMAND))
m.runs = pyo.Var(m.plants, m.periods, domain=pyo.Binary)
m.made = pyo.Var(m.plants, m.periods, domain=pyo.NonNegativeReals)
m.sold = pyo.Var(m.plants, m.periods, bounds=lambda m, p, t: (0, DEMAND[t - 1]))
m.stock = pyo.Var(m.plants, m.periods, bounds=(0, 100))


@m.Constraint(m.plants, m.periods)
def capacity(m, p, t):
    return m.made[p, t] <= CAPACITY[p] * m.runs[p, t]


@m.Constraint(m.plants, m.periods)
def balance(m, p, t):
    before = m.stock[p, t - 1] if t > 1 else 0
    return m.stock[p, t] == before + m.made[p, t] - m.sold[p, t]


@m.Constraint(m.periods)
def demand(m, t):
    return sum(m.sold[p, t] for p in m.plants) == DEMAND[t - 1]


m.cost = pyo.Objective(
    expr=sum(
        SETUP[p] * m.runs[p, t] + UNIT_COST[p] * m.made[p, t] + HOLDING * m.stock[p, t]
        for p, t in m.runs
    )
)

# By plant, `demand` is dualised. By time, the stocks on the border are duplicated.
for split in (decomp.by_index(m.plants), decomp.by_index(m.periods, size=4)):
    result = decomp.solve(model, decomposition=split, method="lagrangian", time_limit=60)
    if decomp.rank() == 0:
        print(decomp.describe(model, split))
        print(f"cost {result.objective:.1f}, Lagrangian bound {result.bound:.1f}\n")

# The default method adds a search of the whole, which closes the gap that the dual leaves.
result = decomp.solve(model, decomposition=decomp.by_index(m.plants), time_limit=60)
if decomp.rank() == 0:
    print(f"{result.status}: cost {model.cost():.1f}")
