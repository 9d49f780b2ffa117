"""A block of `pyomo.kernel` as a ConcreteModel, which the rest of the bridge can read.

The copy holds the active parts and the variables that they use. Parameters become their values.
"""

from collections.abc import Iterable, Iterator
from math import nan
from typing import Any

import pyomo.kernel as pk
from pyomo import core
from pyomo.core.expr import EqualityExpression, StreamBasedExpressionVisitor, native_types
from pyomo.core.kernel.block import IBlock
from pyomo.core.kernel.constraint import IConstraint
from pyomo.core.kernel.expression import IExpression
from pyomo.core.kernel.objective import IObjective
from pyomo.core.kernel.parameter import IParameter
from pyomo.core.kernel.sos import ISOS
from pyomo.core.kernel.suffix import ISuffix
from pyomo.core.kernel.variable import IVariable

from decomp.bridge.parameters import require_values
from decomp.errors import InputError

_STATE_NOTHING = (IBlock, IVariable, IParameter, IExpression)


class KernelCopy:
    """The copy of a kernel block, and the way back to the block's own parts.

    Args:
        block: A block of `pyomo.kernel`. It is only read.

    Attributes:
        model: The copy.
        imports: The block's active import suffixes.

    Raises:
        InputError: If a part of the block cannot be copied. The message names it.
    """

    def __init__(self, block: Any) -> None:
        if not isinstance(block, IBlock):
            raise InputError(f"needs a block of pyomo.kernel, not a {type(block).__name__}")
        if not block.active:
            raise InputError(f"{block}: is deactivated, so there is nothing to solve")
        self._block, self.model = block, core.ConcreteModel(block.name or "unknown")
        self.imports = list(pk.import_suffix_generator(block))
        self._copies: dict[int, Any] = {}
        self._originals: dict[int, Any] = {}
        self._walker = StreamBasedExpressionVisitor(
            initializeWalker=lambda node: self._enter(None, node, 0),
            beforeChild=self._enter,
            exitNode=_leave,
        )
        # Suffixes come first, as they must keep their names.
        exports = [(s, self._add_suffix(s)) for s in pk.export_suffix_generator(block)]
        for part in _parts(block):
            if part.ctype is IConstraint:
                self._add(part, core.Constraint(expr=self._relation(part)))
            elif part.ctype is IObjective:
                (aim,) = self._copied(part, part.expr)
                self._add(part, core.Objective(expr=aim, sense=part.sense))
            elif part.ctype is ISOS:
                self._add_set(part)
            elif part.ctype not in (*_STATE_NOTHING, ISuffix):
                kind = type(part).__name__
                raise InputError(f"{part}: a {kind} is not supported; deactivate or delete it")
        for suffix, copy in exports:
            for key, given in suffix.items():
                for own in _members(key):
                    copy[self._copies.get(id(own), own)] = given

    def original(self, copy: Any) -> Any:
        """The part of the block that a variable or a constraint of the copy stands for."""
        return self._originals.get(id(copy), copy)

    def name_of(self, copy: Any) -> str:
        """The name that it has in the block."""
        return str(self.original(copy))

    def fill_imported(self, values: dict[str, Any]) -> None:
        """Replace what each import suffix holds by its own block's part of the map of its name."""
        for suffix in self.imports:
            suffix.clear()
            owner = _block_of(suffix)
            for copy, number in values.get(suffix.storage_key, {}).items():
                part = self.original(copy)
                if owner is self._block or any(owner is outer for outer in _lineage(part)):
                    suffix[part] = number

    def _add(self, part: Any, copy: Any) -> Any:
        name = str(part)
        if hasattr(self.model, name):  # another prints alike, or Pyomo uses the word
            name += f"#{len(self._originals)}"
        self.model.add_component(name, copy)
        self._copies[id(part)], self._originals[id(copy)] = copy, part
        return copy

    def _add_suffix(self, suffix: Any) -> Any:
        owner, name = _block_of(suffix), str(suffix.storage_key)
        is_outer = owner is self._block and not hasattr(self.model, name)
        holder = self.model if is_outer else self._add(owner, core.Block())
        name += "#" * hasattr(holder, name)
        holder.add_component(name, copy := core.Suffix(direction=core.Suffix.EXPORT))
        for key in suffix if name in ("sosno", "sos") else ():  # a set uses its members
            self._copied(suffix, *(v for v in _members(key) if isinstance(v, IVariable)))
        return copy

    def _add_set(self, ordered: Any) -> None:
        if not all(isinstance(member, IVariable) for member in ordered.variables):
            raise InputError(f"{ordered}: has a member that is not one variable")
        members = self._copied(ordered, *ordered.variables)
        weights = list(map(core.value, self._copied(ordered, *ordered.weights)))
        if members:
            self._add(
                ordered, core.SOSConstraint(rule=lambda _: (members, weights), sos=ordered.level)
            )

    def _relation(self, row: Any) -> Any:
        try:
            body = row.body
        except NotImplementedError:
            kind = type(row).__name__
            raise InputError(f"{row}: a {kind} is not supported; use a constraint") from None
        except ValueError:  # a matrix without its variables
            body = None
        if row.equality:
            return EqualityExpression(tuple(self._copied(row, body, row.rhs)))
        low, high = (None if e is None else self._copied(row, e)[0] for e in (row.lower, row.upper))
        (body,) = self._copied(row, body)
        # The inequality of a cone also holds on its mirror image, unless the bounds rule that out.
        if hasattr(row, "as_domain") and not row.check_convexity_conditions(relax=True):
            raise InputError(
                f"{row}: its variables lack the bounds that make it a cone; build it with as_domain"
            )
        return (-float("inf") if low is None and high is None else low), body, high

    def _copied(self, user: Any, *expressions: Any) -> list[Any]:
        require_values(user, expressions)
        try:
            return [self._walker.walk_expression(expression) for expression in expressions]
        except _Empty:
            raise InputError(f"{user}: has an expression that is not set") from None

    def _enter(self, _parent: Any, node: Any, _position: int) -> tuple[bool, Any]:
        """Whether to descend into a node, and otherwise what takes its place."""
        if node is None:
            raise _Empty
        if node.__class__ in native_types or not hasattr(node, "is_expression_type"):
            return False, node
        if node.is_expression_type():
            return True, None
        if node.is_variable_type():
            known = self._copies.get(id(node))
            return False, self._add_variable(node) if known is None else known
        number = node(exception=False)  # it may lack one in a branch that is not taken
        return False, nan if number is None else number

    def _add_variable(self, variable: Any) -> Any:
        if not isinstance(variable, IVariable):
            raise InputError(f"{variable}: is not a variable of pyomo.kernel, but the model is one")
        copy = self._add(variable, core.Var())
        copy.lower, copy.upper = (
            core.value(end, exception=False) for end in (variable.lower, variable.upper)
        )
        if variable.is_integer():
            is_binary = (copy.lower, copy.upper) == (0, 1)
            copy.domain = core.Binary if is_binary else core.Integers
        copy.set_value(variable.value, skip_validation=True)
        copy.fixed = variable.fixed
        return copy


class _Empty(Exception):
    """An expression is None."""


def _leave(node: Any, arguments: list[Any]) -> Any:
    if node.is_named_expression_type():
        return arguments[0]
    return node.create_node_with_local_data(tuple(arguments))


def _parts(block: Any) -> Iterator[Any]:
    """The active parts at any depth, but for the containers."""
    return (part for part in pk.preorder_traversal(block) if not part._is_container)


def _members(key: Any) -> Iterable[Any]:
    """What the key of a suffix stands for: a container of variables stands for each of them."""
    is_many = getattr(key, "ctype", None) is IVariable and key._is_container
    return key.components(active=None) if is_many else [key]


def _lineage(part: Any) -> Iterator[Any]:
    while (part := part.parent) is not None:
        yield part


def _block_of(part: Any) -> Any:
    return next(outer for outer in _lineage(part) if isinstance(outer, IBlock))
