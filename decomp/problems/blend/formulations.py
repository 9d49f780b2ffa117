"""Four ways to state that what leaves a tank has the composition of the tank.

Sources: Song and Maravelias, "LP-based preprocessing algorithm and tightening constraints for
multiperiod blend scheduling problems", section 2.2, whose equation numbers these are; and Ruiz and
Grossmann, "Multiperiod Blend Scheduling Problem", slides "Alternative Formulations".

    components    with shares C                  with split fractions R
    by origin     proportion (Song, 2.2.1)       split (Song, 2.2.2)
    by quality    concentration (Ruiz, I)        property-flow (Ruiz, II)

I is the level of a tank, F an outflow, I_s and F_s their parts of component s, and X is 1 if the
arc is used. A row g of a spec holds by how much each component exceeds one limit.

    (8)         I_s(t) = I_s(t-1) + inflows of s - outflows of s
    (17), (18)  sum of g_s F_s <= 0, for a delivery
    (21), (22)  sum of g_s I_s(t-1) <= max(g) capacity (1 - X)

With shares:

    (12), (13)  I_s(t) = I(t) C_s(t);  F_s(t) = F(t) C_s(t-1)
    (14)        sum of C_s = 1
    (15), (16)  I_s <= capacity C_s;  F_s(t) <= most C_s(t-1)
    (19), (20)  sum of g_s C_s(t-1) <= max(g) (1 - X)

With split fractions:

    (24)        F_s(t) = I_s(t-1) R(t)
    (25), (26)  sum of R over the outlets <= 1;  R <= X
    (27), (28)  R >= X least / capacity;  F <= capacity R

The paper's big-M values in (20) to (22) assume nonnegative qualities; `max(g)` does not.
"""

from typing import Any

from pyomo.core import quicksum

from decomp.modelling import Role
from decomp.problems.blend import rules
from decomp.problems.blend.components import limited
from decomp.problems.blend.model import BlendModel, weighted
from decomp.problems.blend.network import Move, Network
from decomp.problems.blend.options import Cuts, Formulation

_ORIGINS_PER_QUALITY, _FEW_ORIGINS = 4, 8  # `benchmarks.origins` measures the first


def chosen_formulation(asked: Formulation, network: Network) -> Formulation:
    """Return the formulation `asked` for, or for `auto` the one that suits `network`.

    Origins give the stronger bound, so qualities are chosen only for a far smaller model.
    """
    if asked != Formulation.AUTO:
        return asked
    origins, qualities = len(network.origins), max(len(limited(network)), 1)
    is_crowded = origins > _FEW_ORIGINS and origins >= _ORIGINS_PER_QUALITY * qualities
    return Formulation.PROPERTY_FLOW if is_crowded else Formulation.SPLIT


def add_mixing(model: BlendModel, cuts: frozenset[Cuts]) -> None:
    """Add the balances, the specs and the bilinear rows of the formulation of `model`.

    The concentration formulation gets its linear specs and balances from two groups of cuts. If
    `cuts` lacks one of these, rows in the shares take its place.
    """
    if model.formulation != Formulation.CONCENTRATION:
        add_flow_specs(model, model.network.moves)
        add_balances(model)
        missing: set[Cuts] = set()
    else:
        add_flow_specs(model, [move for move in model.network.moves if not move.is_mixed])
        missing = {Cuts.FLOW_SPEC, Cuts.SPLITTER} - cuts
        if Cuts.SPLITTER in missing:
            # With no quality to limit, the origins' balances are the only balance of the level.
            add_balances(model, when_keeping=model.by_origin)
    for tank in model.instance.tanks:
        if model.formulation.has_shares:
            _add_shares(model, tank, missing)
        else:
            _add_split_fractions(model, tank)


def add_flow_specs(model: BlendModel, moves: list[Move]) -> None:
    """Add (17) and (18) to `model`: each delivery among `moves` is on spec."""
    for move in moves:
        if move.arc.target in model.instance.products:
            for excess in model.spec(move):
                model.require("spec", weighted(excess, model.carried[move].values()) <= 0)


def add_balances(model: BlendModel, when_keeping: bool = True) -> None:
    """Add (8) to `model`: the balance of each component in each tank.

    If `when_keeping` is false, a tank with two modes gets it only in its receiving mode.
    """
    network, carried = model.network, model.carried
    for tank in model.instance.tanks:
        for t in network.periods:
            block = None if when_keeping else model.receiving.get((tank, t))
            outlets = network.outlets[tank, t] if block is None else []
            for c in model.tracked(network.present[tank, t]):
                entering = quicksum(carried[move].get(c, 0) for move in network.inlets[tank, t])
                leaving = quicksum(carried[move].get(c, 0) for move in outlets)
                after = model.held[tank, t - 1].get(c, 0) + entering - leaving
                model.require("tank_balance", model.held[tank, t][c] == after, block=block)


def _add_shares(model: BlendModel, tank: str, missing: set[Cuts]) -> None:
    """Add a variable for the share of each component in `tank`, with (12) to (14)."""
    opening, present = model.level[tank, 0], model.network.present
    model.share[tank, 0] = {c: amount / opening for c, amount in model.held[tank, 0].items()}
    for t in model.network.periods:
        if len(origins := present[tank, t]) < 2:
            model.share[tank, t] = model.components.of(origins[0]) if origins else {}
            continue
        shares = _share_variables(model, tank, t)
        if not missing:
            model.structure.ratios.extend(shares.values())
        for component, share in shares.items():
            _tie_share(model, (tank, t), component, share, Cuts.SPLITTER in missing)
        if t > 1 and len(present[tank, t - 1]) > 1:
            _add_proportional_outflows(model, tank, t, Cuts.FLOW_SPEC in missing)


def _share_variables(model: BlendModel, tank: str, t: int) -> dict[str, Any]:
    variables: dict[str, Any] = {}
    shares = model.share[tank, t] = {}
    for group in model.components.groups(model.network.present[tank, t]):
        tracked = {
            c: model.variable("share", (c, tank, t), (0, 1), (t, tank, tank))
            for c in model.components.tracked(group)
        }
        if len(tracked) == len(group):
            model.require("share_sum", quicksum(tracked.values()) == 1)  # (14)
        shares |= {c: tracked[c] if c in tracked else 1 - quicksum(tracked.values()) for c in group}
        variables |= tracked
    return variables


def _tie_share(
    model: BlendModel, key: tuple[str, int], component: str, share: Any, always: bool
) -> None:
    """Add (12), whose McCormick envelope implies (15).

    While a tank does not receive, its shares stay as they were. So unless `always` is set, the
    model needs the bilinear row only in the receiving mode, and has it elsewhere as a cut.
    """
    held, level = model.held[key][component], model.level[key]
    if always or key not in model.receiving or not model.network.allows(rules.MIXING):
        model.require("mixed", held == level * share)
    else:
        model.require("still_mixed", held == level * share, Role.CUT)
        model.require("mixed", held == level * share, block=model.receiving[key])
    if key in model.keeping:
        before = model.share[key[0], key[1] - 1].get(component, 0)
        model.require("same_share", share == before, block=model.keeping[key])


def _add_proportional_outflows(model: BlendModel, tank: str, t: int, is_only_spec: bool) -> None:
    """Add (13), (19) and (20). The last two are cuts, unless they alone enforce the spec."""
    shares = model.share[tank, t - 1]
    for move in model.network.outlets[tank, t]:
        for c in model.tracked(move.origins):
            # (13). Its McCormick envelope implies (16).
            model.require("sent_mixed", model.carried[move][c] == model.flow[move] * shares[c])
        is_wanted = is_only_spec or model.network.allows(rules.MIXING)
        if is_wanted and move.arc.target in model.instance.products:
            for excess in model.spec(move):  # (19), (20)
                allowed = float(excess.max()) * (1 - model.used[move])
                role = Role.MODEL if is_only_spec else Role.CUT
                model.require("share_spec", weighted(excess, shares.values()) <= allowed, role)


def _add_split_fractions(model: BlendModel, tank: str) -> None:
    """Add the fraction of `tank` that goes down each arc, with (24) to (28)."""
    network, tightens = model.network, model.network.allows(rules.MIXING)
    for t in network.periods[1:]:
        held, outlets = model.held[tank, t - 1], network.outlets[tank, t]
        if len(network.present[tank, t - 1]) < 2 or not outlets:
            continue
        capacity = network.level[tank, t - 1][1]
        fractions: list[Any] = []
        for move in outlets:
            fraction = model.variable("fraction", move.key, (0, 1), (t, tank, move.arc.target))
            fractions.append(fraction)
            for c, amount in held.items():
                model.require("split", model.carried[move][c] == amount * fraction)  # (24)
            is_open = model.used.get(move, 1 - model.receives(tank, t))
            model.require("fraction_open", fraction <= is_open)  # (26)
            if tightens:  # (28), which with (3) implies (27)
                model.require("fraction_least", model.flow[move] <= capacity * fraction, Role.CUT)
        if tightens:
            model.require("fraction_sum", quicksum(fractions) <= 1, Role.CUT)  # (25)
        model.structure.ratios.extend(fractions)


def add_stock_specs(model: BlendModel) -> None:
    """Add (21) and (22) to `model`: a tank that delivers is on spec as a whole."""
    for move in model.network.moves if model.network.allows(rules.MIXING) else ():
        tank, product, t = move.key
        if move.is_mixed and product in model.instance.products:
            held, capacity = model.held[tank, t - 1].values(), model.network.level[tank, t - 1][1]
            for excess in model.spec(move):
                allowed = float(excess.max()) * capacity * (1 - model.used[move])
                model.require("stock_spec", weighted(excess, held) <= allowed, Role.CUT)
