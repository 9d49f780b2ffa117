"""Generated two-stage pooling models, in the proportion form with its reformulation rows.

Before the demands, prices and qualities are known, a planner chooses the feeds to contract and the
pools to build. In the kind `design` the pipes to the products are chosen too, and in the kind
`sizing` the capacity of each pool and each feed. Each scenario then blends for the most profit.
"""

from dataclasses import dataclass

import numpy as np
import pyomo.environ as pyo

import decomp

KINDS = ("design", "sizing")
_FEED, _POOL = 90.0, 110.0  # the most capacity


@dataclass(frozen=True)
class Pooling:
    """One seeded model."""

    kind: str
    seed: int
    scenarios: int = 100
    feeds: int = 5
    pools: int = 2
    products: int = 4
    qualities: int = 3

    def by_scenario(self):
        """The model and its split, as a user gets them from the model of one scenario."""

        def model_of(scenario):
            model = pyo.ConcreteModel()
            investment = self._first_stage(model)
            profit = self._second_stage(model, model, scenario) - investment
            model.profit = pyo.Objective(expr=profit, sense=pyo.maximize)
            return model

        own = ["pipe"] if self.kind == "design" else ["feed_size", "pool_size"]
        chances = [1 / self.scenarios] * self.scenarios
        return decomp.by_scenario(model_of, chances, ["contract", "build", *own])

    def undivided(self):
        """The same problem with a single first stage, as one would write it for any solver."""
        model = pyo.ConcreteModel()
        investment = self._first_stage(model)
        model.scenario = pyo.Block(range(self.scenarios))
        profits = [self._second_stage(block, model, n) for n, block in model.scenario.items()]
        expected = sum(profits) / self.scenarios - investment
        model.profit = pyo.Objective(expr=expected, sense=pyo.maximize)
        return model

    def _first_stage(self, m):
        random = np.random.default_rng([self.seed, 0])
        feeds, pools = range(self.feeds), range(self.pools)
        m.contract, m.build = pyo.Var(feeds, domain=pyo.Binary), pyo.Var(pools, domain=pyo.Binary)
        m.allowed = pyo.ConstraintList()
        costs = [(m.contract, 15, 40), (m.build, 30, 70)]
        if self.kind == "design":
            m.pipe = pyo.Var(pools, range(self.products), domain=pyo.Binary)
            for (pool, _), pipe in m.pipe.items():
                m.allowed.add(pipe <= m.build[pool])
            costs += [(m.pipe, 8, 25)]
        else:
            m.feed_size = pyo.Var(feeds, bounds=(0, _FEED))
            m.pool_size = pyo.Var(pools, bounds=(0, _POOL))
            for sizes, chosen in ((m.feed_size, m.contract), (m.pool_size, m.build)):
                for n, size in sizes.items():
                    m.allowed.add(size <= size.ub * chosen[n])
            costs += [(m.feed_size, 0.3, 0.8), (m.pool_size, 0.4, 1.0)]
        return sum(random.uniform(low, high) * v for own, low, high in costs for v in own.values())

    def _data(self, scenario):
        """Cleaner feeds cost more, and products with tighter limits sell for more."""
        random = np.random.default_rng([self.seed, 1])
        quality = random.uniform(0.5, 5.0, (self.feeds, self.qualities))
        recipes = random.dirichlet(np.full(self.feeds, 0.7), self.products)
        limit = recipes @ quality * random.uniform(1.0, 1.15, (self.products, self.qualities))
        cost = 16 - 3 * quality.mean(axis=1) + random.uniform(-1.5, 1.5, self.feeds)
        price = recipes @ cost + random.uniform(5, 11, self.products)
        demand = random.uniform(25, 60, self.products)
        random = np.random.default_rng([self.seed, 2, scenario])
        spreads = (quality, 0.1), (cost, 0.1), (price, 0.1), (demand, 0.4)
        return limit, *(usual * random.uniform(1 - d, 1 + d, usual.shape) for usual, d in spreads)

    def _second_stage(self, b, first, scenario):
        limit, quality, cost, price, demand = (a.tolist() for a in self._data(scenario))
        feeds, pools, products = range(self.feeds), range(self.pools), range(self.products)
        is_design = self.kind == "design"
        b.share = pyo.Var(feeds, pools, bounds=(0, 1))
        b.flow = pyo.Var(pools, products, bounds=lambda _, p, j: (0, demand[j]))
        b.path = pyo.Var(feeds, pools, products, bounds=lambda _, i, p, j: (0, demand[j]))
        b.rules = pyo.ConstraintList()
        for (i, p, j), path in b.path.items():
            b.rules.add(path == b.share[i, p] * b.flow[p, j])
        for (p, j), flow in b.flow.items():
            b.rules.add(sum(b.path[:, p, j]) == flow)
            if is_design:
                b.rules.add(flow <= demand[j] * first.pipe[p, j])
        for p in pools:
            b.rules.add(sum(b.share[:, p]) == 1)
            size = _POOL * first.build[p] if is_design else first.pool_size[p]
            b.rules.add(sum(b.flow[p, :]) <= size)
            for i in feeds:
                b.rules.add(sum(b.path[i, p, :]) <= _POOL * b.share[i, p])
        for i in feeds:
            size = _FEED * first.contract[i] if is_design else first.feed_size[i]
            b.rules.add(sum(b.path[i, :, :]) <= size)
        for j in products:
            b.rules.add(sum(b.flow[:, j]) <= demand[j])
            for k in range(self.qualities):
                excess = ((quality[i][k] - limit[j][k]) * sum(b.path[i, :, j]) for i in feeds)
                b.rules.add(sum(excess) <= 0)
        return sum((price[j] - cost[i]) * path for (i, _, j), path in b.path.items())
