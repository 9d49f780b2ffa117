"""Finds the nodes that are one supply, or one product, in different periods.

Where a model keeps no stock, nothing joins the periods of a supply, so each is a node of its own.
The blend methods are far stronger with few origins. Nodes may share a name if they take different
places, and supplies must also have the same qualities. All else here only picks among valid groups.
"""

from dataclasses import dataclass, field

from decomp.recognition.costs import Costs
from decomp.recognition.network import Kind, Network, Node
from decomp.recognition.qualities import Quality, hull, is_mixed
from decomp.recognition.rows import Range, same


@dataclass
class _Group:
    specs: list[Range]
    nodes: list[Node] = field(default_factory=list)
    places: set[object] = field(default_factory=set)
    terms: set[object] = field(default_factory=set)


def grouped(
    network: Network, kind: Kind, qualities: list[Quality], costs: Costs
) -> list[list[Node]]:
    """Return the nodes of one `kind`, in groups that can each have one name in the instance."""
    nodes, groups = [node for node in network.nodes if node.kind == kind], list[_Group]()
    if kind == Kind.TANK:
        return [[node] for node in nodes]

    def is_alike(node: Node, group: _Group) -> bool:
        if kind == Kind.SUPPLY:
            return all(
                same(q.trace.origins[node], q.trace.origins[group.nodes[0]]) for q in qualities
            )
        pairs = zip(qualities, group.specs, strict=True)
        return all(quality.suits(node.transfers, spec) for quality, spec in pairs)

    for node in sorted(nodes, key=_telling_first):
        places, terms = _places(network, node), _terms(node, costs)
        fitting = [
            group
            for group in groups
            if bool(group.nodes[0].balances) == bool(node.balances)
            and group.places.isdisjoint(places)
            and is_alike(node, group)
        ]
        if (best := max(fitting, key=lambda own: len(own.terms & terms), default=None)) is None:
            specs = [hull(q.spec(node.transfers)) for q in qualities if kind == Kind.PRODUCT]
            groups.append(best := _Group(specs))
        best.nodes.append(node)
        best.places |= places
        best.terms |= terms
    return [group.nodes for group in groups]


def _telling_first(node: Node) -> tuple[bool, bool, int]:
    """Only a mixed delivery shows a spec. Then by period, so that rivals found their own groups."""
    period = (node.balances or node.transfers)[0].period
    return not node.transfers, not any(map(is_mixed, node.transfers)), period


def _places(network: Network, node: Node) -> set[object]:
    """Return the periods in which a node has a balance or a stock; or else its one transfer's."""
    if not node.balances:
        (only,) = node.transfers
        return {(only.target if only.source is node else only.source, only.period)}
    first, last = node.balances[0], node.balances[-1]
    has_stock = node.kind == Kind.PRODUCT and network.withdrawal(first)[0] < 0
    return set(range(1 if has_stock else first.period, last.period + 1))


def _terms(node: Node, costs: Costs) -> set[object]:
    """Return the other end and the costs of each transfer, which seldom change with the period."""
    return {
        (
            transfer.target if transfer.source is node else transfer.source,
            f"{costs.per_unit[transfer.column]:.8g} {costs.fixed[transfer.column]:.8g}",
        )
        for transfer in node.transfers
    }
