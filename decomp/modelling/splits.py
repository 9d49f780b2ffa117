"""Ways to say how a model falls into blocks."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from decomp.errors import InputError


@dataclass(frozen=True)
class Split:
    """How a model falls into blocks. Make one with `by_index`, `by_block` and their like.

    Attributes:
        description: Its name in the log and in messages.
        block_of: Gives the block of a component, or None if it is in no block. Without this
            function, the blocks are found from the model's graph.
        places_variables: Whether `block_of` is asked about variables too. A constraint in no
            block then goes with its variables; otherwise it links the blocks.
        order: The blocks in their order, if it is known.
        blocks: How many blocks to find in the graph; None to let decomp choose.
    """

    description: str
    block_of: Callable[[Any], Hashable | None] | None = None
    places_variables: bool = False
    order: tuple[Hashable, ...] = ()
    blocks: int | None = None


def by_index(index: Iterable[Hashable], size: int = 1) -> Split:
    """Make a block for each run of members of a set, such as periods, plants or scenarios.

    Whatever is indexed by the set, or lies in a Pyomo block that is, goes with its member.

    Args:
        index: A set of the model, or a list of its members.
        size: The number of consecutive members in each block.

    Returns:
        The split, for `solve` or `describe`.

    Raises:
        InputError: If `index` is no collection, or `size` is not a whole number from 1.
    """
    if isinstance(index, str) or not isinstance(index, Iterable):
        raise InputError(f"by_index: needs a set of the model, not {index!r}")
    if not isinstance(size, int) or size < 1:
        raise InputError(f"by_index: size must be a whole number from 1, not {size!r}")
    members = list(index)
    runs = [members[start : start + size] for start in range(0, len(members), size)]
    names = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    name_by_member = {member: (n, names[n]) for n, run in enumerate(runs) for member in run}
    width = len(members[0]) if members and isinstance(members[0], tuple) else 1
    offsets: dict[int, int | None] = {}

    def block_of(component: Any) -> Hashable | None:
        for data in _lineage(component):
            family = data.parent_component()
            if id(family) not in offsets:
                offsets[id(family)] = _offset(family, index, members)
            if (offset := offsets[id(family)]) is not None:
                key = data.index() if isinstance(data.index(), tuple) else (data.index(),)
                member = key[offset] if width == 1 else key[offset : offset + width]
                if member in name_by_member:
                    return _Named(*name_by_member[member])
        return None

    order = tuple(_Named(n, name) for n, name in enumerate(names))
    return Split(f"by_index({getattr(index, 'name', 'a list')})", block_of, True, order)


def by_block(*blocks: Any) -> Split:
    """Make a block of each Pyomo block.

    Args:
        *blocks: Pyomo blocks of the model. An indexed one gives a block for each member.

    Returns:
        The split, for `solve` or `describe`.

    Raises:
        InputError: If one of them is no Pyomo block.
    """
    for block in blocks:
        if hasattr(block, "storage_key"):
            raise InputError("by_block: is not supported for pyomo.kernel; use a ConcreteModel")
        if not hasattr(block, "component_objects") and not hasattr(block, "_data"):
            raise InputError(f"by_block: needs Pyomo blocks, not {block!r}")
    members = [b for block in blocks for b in (block.values() if block.is_indexed() else [block])]
    names = {id(member): _Named(n, member.name) for n, member in enumerate(members)}

    def block_of(component: Any) -> Hashable | None:
        return next((names[id(data)] for data in _lineage(component) if id(data) in names), None)

    return Split("by_block", block_of, True, tuple(names.values()))


def by_function(block_of: Callable[[Any], Hashable | None]) -> Split:
    """Let a function say which block each constraint is in.

    Args:
        block_of: Gets each constraint and disjunction. It returns any name for its block, or None
            to dualise it.

    Returns:
        The split, for `solve` or `describe`.

    Raises:
        InputError: If `block_of` cannot be called.
    """
    if not callable(block_of):
        raise InputError(f"by_function: needs a function of a constraint, not {block_of!r}")
    return Split("by_function", block_of)


def by_graph(blocks: int | None = None) -> Split:
    """Find blocks with few links, from which variables each constraint holds.

    Args:
        blocks: How many blocks to find; None to let decomp choose.

    Returns:
        The split, for `solve` or `describe`.

    Raises:
        InputError: If `blocks` is not a whole number from 2.
    """
    if blocks is not None and (not isinstance(blocks, int) or blocks < 2):
        raise InputError(f"by_graph: blocks must be a whole number from 2, not {blocks!r}")
    return Split("by_graph", blocks=blocks)


@dataclass(frozen=True)
class _Named:
    position: int
    name: str

    def __str__(self) -> str:
        return self.name


def _lineage(component: Any) -> Iterator[Any]:
    while component is not None:
        yield component
        component = component.parent_block()


def _offset(family: Any, index: Any, members: list[Hashable]) -> int | None:
    """Where the set's member is within the keys of an indexed component."""
    if not family.is_indexed():
        return None
    factors = list(_factors(family.index_set()))
    widths = (f.dimen if isinstance(f.dimen, int) else 1 for f in factors)
    placed = list(zip(accumulate(widths, initial=0), factors, strict=False))
    for offset, factor in placed:
        if any(superset is index for superset in _supersets(factor)):
            return offset
    # A plain list or range has no identity, so there the members have to decide.
    for offset, factor in placed:
        is_plain = not hasattr(index, "domain") or factor.parent_block() is None
        if is_plain and factor.isfinite() and list(factor) == members:
            return offset
    return None


def _factors(index_set: Any) -> Iterator[Any]:
    """The sets of a product. A subset of a product stands for that product."""
    for factor in index_set.subsets():
        domain = factor.domain
        if domain is not factor and len(list(domain.subsets())) > 1:
            yield from _factors(domain)
        else:
            yield factor


def _supersets(factor: Any) -> Iterator[Any]:
    yield factor
    if hasattr(factor, "_domain") and factor.domain is not factor:
        yield from _supersets(factor.domain)
