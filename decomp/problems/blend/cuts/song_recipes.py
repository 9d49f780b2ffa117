"""Song and Maravelias' groups 1 to 3: what the specs imply for a tank that delivers.

Source: "LP-based preprocessing algorithm and tightening constraints for multiperiod blend
scheduling problems", sections 4.1 to 4.3. X_p is 1 if the tank delivers product p in a period. I_s
and C_s are the amount and the share of origin s in the tank before that period.

Group 1. The LP (35) tests whether one mix can serve two products. For each maximal set of products
of which no two pass,

    (36)  sum of X_p <= 1

Group 2. The LPs (37) give the range [low, high] of I_s in a mix that is on spec for p.

    (38)  low X_p <= I_s <= high X_p + (the upper bound of I_s) (1 - X_p)
    (39)  X_p <= the number of earlier fillings from s, if low exceeds the opening stock of s
    (40)  X_p <= the number of earlier fillings from the origins that meet one limit of the spec

Group 3. The LPs (41) give the range [low, high] of C_s in such a mix.

    (42)  low X_p <= C_s <= high X_p + (1 - X_p)

Our LPs run over the origins that can be in the tank, which is valid on every network. Only (39) and
(40) need a tank that no other tank has fed. Both are kept, as (39) does not always imply (40). With
a minimum flow of 0, an empty tank would satisfy (35) and (37), so we use shares there. That also
forbids an arc that is open but carries nothing, which no optimum needs.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations
from math import inf
from typing import Any

import numpy as np
from pyomo.core import quicksum

from decomp.modelling import Role
from decomp.problems.blend.model import BlendModel
from decomp.problems.blend.network import Move
from decomp.problems.blend.recipes import Grade, Origins, mix_lp, ranges

_NEGLIGIBLE = 1e-6


def _deliveries(model: BlendModel, tank: str, period: int) -> list[Move]:
    outlets = model.network.outlets[tank, period]
    return [move for move in outlets if move.arc.target in model.instance.products]


def _later_deliveries(model: BlendModel) -> Iterator[Move]:
    """Deliveries from tanks whose contents are not known in advance."""
    for tank in model.instance.tanks:
        for t in model.network.periods[1:]:
            yield from _deliveries(model, tank, t)


def add_incompatible_products(model: BlendModel) -> str:
    """Add group 1, (36), to `model`, and return the log's reason in case it is empty."""
    network = model.network

    @cache
    def compatible(
        origins: Origins, first: Grade, second: Grade, least: float, most: tuple[float, ...]
    ) -> bool:
        if not network.recipes.can_make(origins, first, second):
            return False
        if least <= min(most):
            return True
        spec = np.vstack([network.recipes.limiting(origins, p) for p in (first, second)])
        return mix_lp(spec, (least, inf), most).solve() < inf  # (35)

    for tank in model.instance.tanks:
        for t in network.periods:
            moves = _deliveries(model, tank, t)
            existing = [network.existing(o, t - 1) for o in network.present[tank, t - 1]]
            clashes, spec_clashes = set(), set()
            for (i, a), (j, b) in combinations(enumerate(moves), 2):
                pair = a.origins, a.grade, b.grade
                least = a.least + b.least
                if not compatible(*pair, least, tuple(min(most, least) for most in existing)):
                    clashes.add((i, j))
                    if not network.recipes.can_make(*pair):
                        spec_clashes.add((i, j))
            for clique in _maximal_cliques(frozenset(clashes)):
                # A clash of specs also holds for a tank that is on a spec without delivering.
                of_specs = spec_clashes.issuperset(combinations(clique, 2))
                if model.instance.tanks[tank].one_product and (
                    not of_specs or model.serving is model.used
                ):
                    continue
                chosen = quicksum(
                    (model.serving if of_specs else model.used)[moves[i]] for i in clique
                )
                model.require("song36", chosen <= 1, Role.CUT)
                if (tank, t) in model.receiving:
                    model.require("song36_mode", chosen <= 1 - model.receives(tank, t), Role.CUT)
    return "every two products that a tank may feed at once can be made from one mix"


@cache
def _maximal_cliques(edges: frozenset[tuple[int, int]]) -> list[list[int]]:
    if not edges:
        return []
    import networkx  # slow to import, and most instances have no clash

    return sorted(sorted(clique) for clique in networkx.find_cliques(networkx.Graph(list(edges))))


def add_amount_bounds(model: BlendModel) -> str:
    """Add group 2, (38) to (40), to `model`, and return the log's reason in case it is empty."""
    network = model.network

    @cache
    def amount_ranges(
        origins: Origins, grade: Grade, least: float, most: float, limits: tuple[float, ...]
    ) -> np.ndarray | None:
        if min(limits) == most:  # no origin is scarce, so (37) is (41) scaled
            shares = network.recipes.share_ranges(origins, grade)
            return None if shares is None else shares * [least, most]
        spec = network.recipes.limiting(origins, grade)
        return ranges(mix_lp(spec, (least, most), limits), limits)  # (37)

    fed_by_tanks = dict.fromkeys(model.instance.tanks, inf)  # from which period on
    uncounted: defaultdict[str, set[str]] = defaultdict(set)
    for move in network.moves:
        source, target, t = move.key
        if source in fed_by_tanks and target in fed_by_tanks:
            fed_by_tanks[target] = min(fed_by_tanks[target], t)
        if move not in model.used:
            uncounted[target].add(source)
    for move in _later_deliveries(model):
        tank, _, t = move.key
        capacity, used = network.level[tank, t - 1][1], model.used[move]
        limits = tuple(min(network.existing(origin, t - 1), capacity) for origin in move.origins)
        amounts = amount_ranges(move.origins, move.grade, move.least, capacity, limits)
        shares = network.recipes.share_ranges(move.origins, move.grade)
        if amounts is None or shares is None:
            model.require("song38", used <= 0, Role.CUT)
            continue
        if model.by_origin:
            _add_amount_ranges(model, move, amounts)
        if t <= fed_by_tanks[tank]:
            _add_earlier_fillings(model, move, amounts[:, 0], shares[:, 0], uncounted[tank])
    return "no spec limits the amount of an origin in a delivering tank"


def _add_amount_ranges(model: BlendModel, move: Move, amounts: np.ndarray) -> None:
    """Add (38) for the delivery `move`, from the range of each origin in `amounts`."""
    key, used = (move.arc.source, move.period - 1), model.used[move]
    negligible = _NEGLIGIBLE * model.network.level[key][1]
    for held, (least, most) in zip(model.held[key].values(), amounts.tolist(), strict=True):
        if least > negligible:
            model.require("song38", held >= least * used, Role.CUT)
        if most < held.ub - negligible:
            model.require("song38", held <= most * used + held.ub * (1 - used), Role.CUT)


def _add_earlier_fillings(
    model: BlendModel, move: Move, amounts: np.ndarray, shares: np.ndarray, uncounted: set[str]
) -> None:
    """(39) and (40). They need a tank that only supplies feed, through arcs with binaries."""
    network, (tank, _, t) = model.network, move.key
    opening = network.opening[tank]

    def fillings(origin: str) -> Any:
        return model.running_total(
            ("fillings", origin, tank),
            lambda period: [m for m in network.inlets[tank, period] if m.arc.source == origin],
            lambda _: 1.0,
        )[t - 1]

    needed = {
        origin
        for origin, amount, share in zip(move.origins, amounts, shares, strict=True)
        if amount > opening.get(origin, 0) * (1 + _NEGLIGIBLE) + _NEGLIGIBLE
        or (share > _NEGLIGIBLE and origin not in opening)
    }
    for origin in sorted(needed - uncounted):
        model.require("song39", model.used[move] <= fillings(origin), Role.CUT)
    good_sets = {
        tuple(origin for origin, off in zip(move.origins, excess, strict=True) if off <= 0)
        for excess in network.recipes.excess(move.origins, move.grade)
    }
    for good in sorted(good_sets):
        if not set(good) & (needed | uncounted | opening.keys()):
            model.require("song40", model.used[move] <= quicksum(map(fillings, good)), Role.CUT)


def add_share_bounds(model: BlendModel) -> str:
    """Add group 3, (42), to `model`, and return the log's reason in case it is empty."""
    if not (model.share and model.by_origin):
        return "it needs the proportion formulation"
    for move in _later_deliveries(model):
        tank, _, t = move.key
        limits, used = (
            model.network.recipes.share_ranges(move.origins, move.grade),
            model.used[move],
        )
        if limits is None or len(move.origins) < 2:
            continue
        for share, (least, most) in zip(
            model.share[tank, t - 1].values(), limits.tolist(), strict=True
        ):
            if least > _NEGLIGIBLE:
                model.require("song42", share >= least * used, Role.CUT)
            if most < 1 - _NEGLIGIBLE:
                model.require("song42", share <= most * used + (1 - used), Role.CUT)
    return "no spec limits the share of an origin"
