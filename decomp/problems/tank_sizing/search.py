"""Our own heuristic: simulated annealing over the patterns of a cycle.

A pattern is judged by a local solve of its NLP in `cycle`. A change that raises the cost by the
part r is accepted with the probability `exp(-r / temperature)`.
"""

from math import exp, inf

import numpy as np
from numpy.random import Generator

from decomp.modelling import SearchContext
from decomp.problems.tank_sizing.cycle import Cycles
from decomp.problems.tank_sizing.pattern import IDLE, INSTANT, Pattern
from decomp.problems.tank_sizing.plant import Plant
from decomp.problems.tank_sizing.sequences import is_cycle
from decomp.problems.tank_sizing.tree import offer

_TRIES, _SOLVES = 300, 15  # in a step
_TEMPERATURE = 0.002  # as a part of the cost
_MOST_KNOWN = 200_000

# By reactor and slot: twice the product or IDLE, plus 1 if a setup may outlast the slot.
_State = tuple[tuple[int, ...], ...]


class PatternSearch:
    """A Search that tries a few changes of its pattern for `plant` at each call.

    All scenarios get the same pattern here. Only `tree` gives them different ones.
    """

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        cells = [*range(plant.count), *[IDLE] * (-plant.count % plant.reactors)]
        self._state = _canonical(2 * np.reshape(cells, (-1, plant.reactors)).T)
        self._known: dict[_State, float] = {}
        self._seen = inf

    def __call__(self, context: SearchContext) -> None:
        plant = self._plant
        if plant.points * plant.reactors < plant.count:
            return
        if len(self._known) > _MOST_KNOWN:
            self._known.clear()
        if context.value() < self._seen and (best := context.best()) is not None:
            self._state = min(self._state, self._of(best), key=lambda s: self._cost(s, context))
        cost, enough = self._cost(self._state, context), len(self._known) + _SOLVES
        for _ in range(_TRIES):
            if len(self._known) >= enough or context.time_left() <= 0:
                break
            lanes = self._changed(np.array(self._state), context.random)
            if self._is_cycle(lanes):
                new = self._cost(state := _canonical(lanes), context)
                if new <= cost or context.random.random() < exp(
                    (1 - new / (cost or new)) / _TEMPERATURE
                ):
                    self._state, cost = state, new
        self._seen = context.value()

    def _of(self, values: np.ndarray) -> _State:
        """Return the first scenario's pattern in these values of the watched variables."""
        plant, slots = self._plant, len(self._plant.demands) * self._plant.points
        lengths, rest = np.split(values[plant.count :], [slots])
        makes = rest.reshape(-1, plant.reactors, plant.count)[: plant.points]
        makes = makes[lengths[: plant.points] > INSTANT]
        lanes = 2 * np.where(makes.max(axis=2) > 0.5, makes.argmax(axis=2), IDLE).T
        return _canonical(lanes) if self._is_cycle(lanes) else self._state

    def _is_cycle(self, lanes: np.ndarray) -> bool:
        plant, products = self._plant, lanes // 2
        if not 0 < lanes.shape[1] <= plant.points:
            return False
        if plant.reactors == 1:
            return is_cycle(tuple(products[0].tolist()), plant.count)
        return len(set(products.flat) - {IDLE}) == plant.count

    def _cost(self, state: _State, context: SearchContext) -> float:
        if state not in self._known:
            pattern = Pattern.of(*(part.tolist() for part in np.divmod(state, 2)))
            cycles = Cycles(self._plant, [pattern] * len(self._plant.demands))
            self._known[state] = inf
            if (x := cycles.polished()) is not None:
                self._known[state] = max(cycles.cost(x)[0], 0.0)
                offer(cycles, x, context)
        return self._known[state]

    def _changed(self, lanes: np.ndarray, random: Generator) -> np.ndarray:
        if self._plant.reactors == 1:
            return self._with_other_slots(lanes, random)
        for _ in range(random.integers(1, 4)):
            lanes = self._with_other_cells(lanes, random)
        return lanes

    def _with_other_slots(self, lanes: np.ndarray, random: Generator) -> np.ndarray:
        """Return `lanes` with up to two slots removed, and a few put in elsewhere.

        Those put in are the removed ones, copies of others, or random products.
        """
        shift, taken = int(random.integers(lanes.shape[1])), int(random.integers(3))
        rotated = np.roll(lanes, shift, axis=1)
        rest, kind = rotated[:, taken:], int(random.integers(3))
        new = 2 * random.integers(self._plant.count, size=(len(lanes), random.integers(3)))
        added = (rotated[:, :taken], rotated[:, : random.integers(2, 4)], new)[kind]
        place = int(random.integers(rest.shape[1] + 1)) * (random.random() < 0.7)
        return np.hstack([rest[:, :place], added, rest[:, place:]])

    def _with_other_cells(self, lanes: np.ndarray, random: Generator) -> np.ndarray:
        """Return `lanes` after one small change to what several reactors do."""
        plant, count = self._plant, lanes.shape[1]
        lanes = np.roll(random.permutation(lanes), random.integers(count), axis=1)
        r, n = random.integers(len(lanes)), random.integers(count)
        match random.integers(7 + plant.setups_span):
            case 0:
                lanes[0, 0] = 2 * random.integers(IDLE, plant.count)
            case 1:
                lanes[0, 0] = lanes[0, random.choice([-1, 1]) % count]
            case 2:
                lanes[0, 0], lanes[r, n] = lanes[r, n], lanes[0, 0]
            case 3:
                lanes[:2, : n + 1] = lanes[1::-1, : n + 1].copy()
            case 4:  # a slot is divided, and a full cycle gives up another for it
                lanes = np.insert(lanes, n, lanes[:, n], axis=1)[:, : plant.points]
            case 5:
                lanes = lanes[:, : max(count - 1, 1)]
            case 6:
                lanes[0, : n + 1] = np.roll(lanes[0, : n + 1], random.choice([-1, 1]))
            case _:
                lanes[0, 0] ^= 1
        return lanes


def _canonical(lanes: np.ndarray) -> _State:
    """Return the rotation of the slots and the order of the reactors that sort first."""
    rows = [tuple(lane) for lane in lanes.tolist()]
    return min(tuple(sorted(row[n:] + row[:n] for row in rows)) for n in range(lanes.shape[1]))
