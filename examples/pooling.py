"""Haverly's pooling problem: two crudes share a pool, so its sulphur multiplies its flows."""

import pyomo.environ as pyo

import decomp

COST = {"A": 6, "B": 16, "C": 10}
SULPHUR = {"A": 3, "B": 1, "C": 2}
PRICE = {"X": 9, "Y": 15}
MOST_SULPHUR = {"X": 2.5, "Y": 1.5}
DEMAND = {"X": 100, "Y": 200}

model = pyo.ConcreteModel()
# The flows have no upper bounds here. decomp derives them from the demands.
model.feed = pyo.Var(["A", "B"], domain=pyo.NonNegativeReals)
model.pooled = pyo.Var(PRICE, domain=pyo.NonNegativeReals)
model.direct = pyo.Var(PRICE, domain=pyo.NonNegativeReals)
model.sulphur = pyo.Var(bounds=(1, 3))
sold = {product: model.pooled[product] + model.direct[product] for product in PRICE}

model.volume = pyo.Constraint(expr=sum(model.feed.values()) == sum(model.pooled.values()))
model.mixing = pyo.Constraint(
    expr=sum(SULPHUR[crude] * feed for crude, feed in model.feed.items())
    == model.sulphur * sum(model.pooled.values())
)
model.demand = pyo.Constraint(PRICE, rule=lambda m, p: sold[p] <= DEMAND[p])
model.spec = pyo.Constraint(
    PRICE,
    rule=lambda m, p: (
        m.sulphur * m.pooled[p] + SULPHUR["C"] * m.direct[p] <= MOST_SULPHUR[p] * sold[p]
    ),
)
model.profit = pyo.Objective(
    expr=sum(PRICE[p] * sold[p] - COST["C"] * model.direct[p] for p in PRICE)
    - sum(COST[crude] * feed for crude, feed in model.feed.items()),
    sense=pyo.maximize,
)

results = pyo.SolverFactory("decomp").solve(model, timelimit=60)
pyo.assert_optimal_termination(results)
if decomp.rank() == 0:
    print(f"profit {model.profit():.2f}, with {model.sulphur.value:.2f}% sulphur in the pool")
