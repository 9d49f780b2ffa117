"""What the tree of the tank blocks branches on: a tank's mode, or the use of a move."""

from dataclasses import dataclass

import numpy as np

from decomp.problems.blend.tank_blocks.dual import Dual, Mode, Use

_LEAST_SCORE = 3.0  # in squared steps of the grid
_EARLY = 4  # periods


@dataclass(frozen=True)
class Choices:
    """The modes and uses that are fixed."""

    modes: tuple[Mode, ...] = ()
    uses: tuple[Use, ...] = ()

    def halves(self, dual: Dual) -> tuple["Choices", ...]:
        """Return two further choices that cover these, or none if the last sweep was sure of all.

        A mode's score is what the tank receives times what it sends. That of a move is likewise
        the square of its mean amount, times the probability that it is not made. Early
        choices count for more: the blocks answer a late one by moving their transfers in time.
        """
        network, flows = dual.network, dual.flows() / dual.grid.step
        received, sent = np.zeros((2, network.periods, network.nodes))
        np.add.at(received, (network.period, network.target), flows)
        np.add.at(sent, (network.period, network.source), flows)
        of_modes = received * sent * network.is_tank
        for t, tank, _ in self.modes:
            of_modes[t, tank] = 0.0
        # A move that is free and has no least amount can be "made" with an amount of 0.
        matters = (network.flow[:, 0] > 0) | (network.fixed_cost != 0)
        of_uses = flows**2 * (1 - dual.work.usage) * matters
        of_uses[[move for move, _ in self.uses]] = 0.0
        if not max(of_modes.max(), of_uses.max()) > _LEAST_SCORE:
            return ()
        weights = (1 + np.arange(network.periods) / _EARLY) ** -1.5
        of_modes *= (of_modes > _LEAST_SCORE) * weights[:, None]
        of_uses *= (of_uses > _LEAST_SCORE) * weights[network.period]
        if of_modes.max() >= of_uses.max():
            t, tank = divmod(int(of_modes.argmax()), network.nodes)
            return tuple(self._with([(t, tank, fills)], []) for fills in (False, True))
        move = int(of_uses.argmax())
        ends = (int(network.source[move]), False), (int(network.target[move]), True)
        implied = [(int(network.period[move]), *end) for end in ends if network.is_tank[end[0]]]
        return self._with([], [(move, False)]), self._with(implied, [(move, True)])

    def _with(self, modes: list[Mode], uses: list[Use]) -> "Choices":
        return Choices((*self.modes, *modes), (*self.uses, *uses))
