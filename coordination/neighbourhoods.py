"""Better solutions near the incumbent: free a window of time or a part of the network."""

from dataclasses import dataclass
from math import inf

import numpy as np

from coordination.desk import Desk
from coordination.repair import repair
from subproblems.arrays import Bools, Floats
from subproblems.linear import Extension, LinearModel

_SECONDS = 0.7


@dataclass
class _Neighbourhood:
    shape: str  # "window", "network" or "switches"
    inside: str  # what the freed mixtures keep: "nothing", or at random "composition" or "fractions"
    size: float = 120.0  # decisions to free
    gain: float = 0.0
    seconds: float = 0.0


class Neighbourhoods:
    """Each kind learns the size that it can finish, and gets time by what it has gained lately."""

    def __init__(self, desk: Desk) -> None:
        self._desk = desk
        self._kinds = [
            _Neighbourhood(shape, inside)
            for shape in ("window", "network", "switches")
            for inside in ("nothing", "some")
        ]

    def step(self, centre: Floats) -> bool:
        desk, kind = self._desk, self._choose()
        started, before = desk.clock.elapsed, desk.value
        model = self._restricted(kind, centre, self._freed(kind))
        worthwhile = before - 0.5 * desk.settings.tolerance(before)
        outcome = desk.solve(model, _SECONDS, gap=1e-4, cutoff=worthwhile)
        improved = any(repair(desk, point, f"{kind.shape} search") for point in outcome.pool[:3])
        if not desk.cancelled:
            kind.size *= 1.15 if outcome.finished else 0.75
            kind.size = min(max(kind.size, 10.0), len(desk.program.decisions))
        for other in self._kinds:
            other.gain, other.seconds = 0.93 * other.gain, 0.93 * other.seconds
        kind.gain += before - desk.value if improved and before < inf else 0.0
        kind.seconds += desk.clock.elapsed - started
        import os,sys
        if os.environ.get("V"): print(f"   lns {desk.clock.elapsed:.1f} {kind.shape} {kind.inside} size {kind.size:.0f} fin {outcome.finished} pool {[round(model.value(x)-before,1) for x in outcome.pool[:3]]} gain {before-desk.value if improved else 0:.1f} t {desk.clock.elapsed-started:.2f}",file=sys.stderr)
        return improved

    def _choose(self) -> _Neighbourhood:
        gains = np.array([kind.gain for kind in self._kinds])
        seconds = np.array([kind.seconds for kind in self._kinds])
        weights = (gains + 0.5 * gains.mean() + 1e-12) / (seconds + 0.2)
        return self._kinds[self._desk.random.choice(len(weights), p=weights / weights.sum())]

    def _freed(self, kind: _Neighbourhood) -> Bools:
        """The columns nearest to a random spot, until they hold `kind.size` decisions."""
        program, random = self._desk.program, self._desk.random
        spot = random.uniform(program.stage.min() - 0.5, program.stage.max() + 0.5)
        distance = np.abs(program.stage - spot)
        nodes = random.random(program.places.max() + 1)[program.places]
        if kind.shape == "network":
            # Few nodes over a long time: those with the lowest draws, and all their arcs.
            nodes[~np.isin(program.places, program.places[program.modes])] = 1.0
            distance = np.maximum(nodes.min(axis=1), distance / 12)
        else:
            distance = distance + nodes.min(axis=1)
        ranked = np.sort(distance[program.decisions])
        freed = distance <= ranked[min(int(kind.size), len(ranked) - 1)]
        if kind.shape == "switches":
            freed[program.modes] = False
        else:  # a freed arc is of use only if the modes at both its ends can follow
            freed[program.modes] |= kind.shape == "window"  and False
        return np.asarray(freed)

    def _restricted(self, kind: _Neighbourhood, centre: Floats, freed: Bools) -> LinearModel:
        desk, restrictions = self._desk, self._desk.restrictions
        fixed = desk.program.switches[~freed[desk.program.switches]]
        if kind.shape == "switches":
            fixed = np.append(fixed, desk.program.modes)
        extension = Extension(desk.relaxed.with_fixed(fixed, centre[fixed].round()))
        inside = restrictions.touching(freed)
        draw = desk.random.random(len(inside))
        restrictions.fix_fractions(extension, centre, ~inside & (draw < 0.0))
        if kind.inside == "some":
            restrictions.fix_compositions(extension, centre, draw < desk.random.uniform(0.3, 1.2))
        return extension.finish()
