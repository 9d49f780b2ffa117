"""The choices that steer a search."""

from dataclasses import dataclass, replace
from enum import StrEnum

ABSOLUTE_GAP = 1e-6


class Method(StrEnum):
    """The values of `--method`. `search.py` has the policy of each."""

    AUTO = "auto"
    LAGRANGIAN = "lagrangian"
    OA = "oa"
    REFINE = "refine"


class Partitioning(StrEnum):
    """The values of `--relaxation`: refine only where needed, or uniformly by PMCR or NMDT."""

    ADAPTIVE = "adaptive"
    PMCR = "pmcr"
    NMDT = "nmdt"


class LocalSolver(StrEnum):
    """The values of `--local-solver`: Ipopt, or sequential LP."""

    AUTO = "auto"
    IPOPT = "ipopt"
    SLP = "slp"


class Component(StrEnum):
    """The parts of the search that can be switched off, to measure what they are worth."""

    REACHABILITY = "reachability"
    PROPAGATION = "propagation"
    MODES_FIRST = "modes-first"
    NEIGHBOURHOODS = "neighbourhoods"
    PROBING = "probing"
    TREE_SPLIT = "tree-split"
    CUTOFFS = "cutoffs"
    LAGRANGIAN = "lagrangian"
    PLANNER = "planner"
    OWN_TREE = "own-tree"
    OWN_BOUND = "own-bound"
    ANNEALING = "annealing"
    DIVING = "diving"
    RECOGNITION = "recognition"


@dataclass(frozen=True)
class Settings:
    """The options of a solve that the search goes by.

    Attributes:
        method: How to search.
        gap: The relative gap that counts as closed.
        absolute_gap: The absolute gap that counts as closed.
        seed: For all random choices.
        window: The periods in a Lagrangian block. With None, the windows are chosen and may merge.
        parts: Into how many parts the network is divided, within each window.
        part_sizes: The number of nodes in each part. By default they are even.
        own_blocks: Whether the Lagrangian blocks are those of the problem's own bounder.
        multipliers: The name of the multiplier rule.
        partitioning: How relaxations are refined.
        local_solver: The solver of the NLPs.
        keep_ratios: Whether relaxations keep the ratio columns even if they could do without.
        without: The components that are switched off.
    """

    method: Method = Method.AUTO
    gap: float = 1e-4
    absolute_gap: float = ABSOLUTE_GAP
    seed: int = 0
    window: int | None = None
    parts: int = 1
    part_sizes: tuple[int, ...] = ()
    own_blocks: bool = False
    multipliers: str = "bundle"
    partitioning: Partitioning = Partitioning.ADAPTIVE
    local_solver: LocalSolver = LocalSolver.AUTO
    keep_ratios: bool = False
    without: frozenset[Component] = frozenset()

    def uses(self, component: Component) -> bool:
        """Return whether a component is switched on."""
        return component not in self.without

    def for_method(self) -> "Settings":
        """Return the settings as the method applies them: `refine` is `auto` less some parts."""
        if self.method != Method.REFINE:
            return self
        off = {
            Component.NEIGHBOURHOODS,
            Component.LAGRANGIAN,
            Component.PLANNER,
            Component.OWN_BOUND,
        }
        return replace(self, without=self.without | off)

    @property
    def needs_the_model(self) -> bool:
        """Whether these settings ask for something that a problem's own parts cannot do."""
        has_own_method = self.method == Method.AUTO or (
            self.method == Method.LAGRANGIAN and self.own_blocks
        )
        is_stated = self.window or self.parts > 1 or self.partitioning != Partitioning.ADAPTIVE
        return bool(is_stated) or not (has_own_method and self.uses(Component.PLANNER))

    @property
    def milp_gap(self) -> float:
        """The gap for MILP solves: so small that one with no point below the cutoff closes ours."""
        return 0.09 * self.gap

    def tolerance(self, value: float) -> float:
        """Return how far a bound may be from a solution of this value, and still close the gap."""
        return max(self.gap * abs(value), self.absolute_gap)

    def cutoff(self, value: float) -> float:
        """Return the least bound that closes the gap to this value, with room for round-off."""
        return value if value == float("inf") else value - 0.9 * self.tolerance(value)
