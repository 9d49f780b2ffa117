"""The blend family's Bounder. It loads the compiled tank blocks only once they are wanted."""

from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import TYPE_CHECKING, Any

from decomp.modelling import BounderContext, Node
from decomp.modelling.compiled.cache import CannotCompile
from decomp.problems.blend.compiled.cache import Kernels
from decomp.problems.blend.compiled.patience import Patience, is_large_plant
from decomp.problems.blend.expanded import Expanded
from decomp.problems.blend.pooled import PooledLp, pool_length

if TYPE_CHECKING:
    from decomp.problems.blend.tank_blocks.rounds import BlockRounds
    from decomp.problems.blend.tank_blocks.tree import BlockTree


@dataclass(frozen=True)
class _Unbegun:
    """The whole network before the blocks have seen it, with what a checkpoint has kept."""

    kept: Any


class TankBlocks:
    """Bounds a network with one Lagrangian block for each supply, tank and product.

    A long horizon first gets the bound of its pooled LP, which needs no kernel.

    Args:
        network: The network.
        is_asked_for: Whether the user wants this bound, and so even a small network gets it.
    """

    def __init__(self, network: Expanded, is_asked_for: bool) -> None:
        self._network = network
        self._patience = Patience(is_asked_for or is_large_plant(network.tanks, network.periods))

    def __call__(self, node: Node | None, turn: BounderContext) -> list[Node] | None:
        if node is None and self._network.is_long:
            lp = PooledLp(self._network, pool_length(self._network))
            return [Node(lp.least_cost(turn.time_left()), _Unbegun(turn.kept))]
        try:
            if not self._patience.may_load(Kernels.TANK_BLOCKS, is_due=node is not None):
                return None
        except CannotCompile as error:
            turn.warn(f"the tank blocks give no bound: {error}")
            return [Node(-inf)]
        if node is not None and isinstance(node.content, _Unbegun):
            turn.kept, node = node.content.kept, None
        return self._rounds(node, turn) if self._network.is_long else self._tree(node, turn)

    def work(self, piece: Any, turn: BounderContext) -> Any:
        """Do one worker's piece of a round."""
        return self._rounds.work(piece, turn)

    @cached_property
    def _tree(self) -> "BlockTree":
        from decomp.problems.blend.tank_blocks.tree import BlockTree

        return BlockTree(self._network)

    @cached_property
    def _rounds(self) -> "BlockRounds":
        from decomp.problems.blend.tank_blocks.rounds import BlockRounds

        return BlockRounds(self._network)


def without_moves(cost: float, node: Node | None, turn: BounderContext) -> list[Node]:
    """With the `cost` that every schedule has: the Bounder of a plant in which nothing moves."""
    return [Node(cost)]
