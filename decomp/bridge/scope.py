"""The constraints and variables that a solve concerns, and the names that results give them."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from itertools import count
from typing import Any

from pyomo.core import Block, Constraint, LogicalConstraint, Objective
from pyomo.core.expr import identify_variables
from pyomo.core.expr.visitor import expression_to_string
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import AutoLinkedBooleanVar

from decomp.bridge.choices.component import Choices
from decomp.bridge.components import active, bounds_of, disjuncts_below, every_variable, levels
from decomp.bridge.ordered.sets import members_of, sets_in
from decomp.bridge.ties import ties_among

Values = list[tuple[Any, float]]
_RULES = (Objective, Constraint, LogicalConstraint, Disjunction)


class Scope:
    """A snapshot of which parts of a model are in use.

    Its tables are keyed by `id`, since Pyomo's variables cannot be hashed.

    Args:
        model: A Pyomo model, or a block of one.
        name_of: Returns the name of a component, for results and messages.

    Attributes:
        levels: The model and its active disjuncts.
        variables: All variables, those of any other model that this one uses included.
        used: The variables in an expression, and the binaries of the disjuncts.
        listed: The disjuncts that are in a disjunction.
        sets: The special ordered sets of each level.
        ties: The tie of each variable that has one.
    """

    def __init__(self, model: Any, name_of: Callable[[Any], str]) -> None:
        self.model, self.name_of = model, name_of
        self.levels = levels(model)
        self.used: dict[int, Any] = {}  # in an expression, or as the binary of a disjunct
        self.listed: set[int] = set()  # the disjuncts of disjunctions
        self._mentioned_in: dict[int, Any] = {}  # a level, or None for several
        indicators = [level.indicator_var for level in self.levels[1:]]
        self.sets = {id(level): sets_in(level, model) for level in self.levels}
        for level in self.levels:
            for rule in active(level, *_RULES):
                if rule.ctype is Disjunction:
                    self._list(rule)
                    indicators += [disjunct.indicator_var for disjunct in rule.disjuncts]
                else:
                    self._read(identify_variables(rule.expr), level)
            for ordered in self.sets[id(level)]:
                self._read(members_of(ordered), level)
            for choice in active(level, Choices):
                self._read(choice.variables, level)
        self.used |= {id(v): v for v in (i.get_associated_binary() for i in indicators)}
        self._own = {id(variable): variable for variable in every_variable(model)}
        self.variables = self._own | self._foreign()
        needed = self.used.keys() | map(id, indicators)
        self.ties = ties_among(self.variables.values(), needed, name_of)
        self.variables |= {id(v): v for tie in self.ties.values() for v in tie.members}

    def _list(self, disjunction: Any) -> None:
        self.listed.update(map(id, disjunction.disjuncts))
        # What a deactivated disjunct lists is still its own, and so has no effect.
        for outer in (disjunct for disjunct in disjunction.disjuncts if not disjunct.active):
            for level in (outer, *disjuncts_below(outer)):
                for inner in level.component_data_objects(Disjunction, descend_into=Block):
                    self.listed.update(map(id, inner.disjuncts if inner.active else ()))

    def _read(self, variables: Iterable[Any], level: Any) -> None:
        used, mentioned_in = self.used, self._mentioned_in
        for variable in variables:
            used[id(variable)] = variable
            if mentioned_in.setdefault(id(variable), level) is not level:
                mentioned_in[id(variable)] = None

    def _foreign(self) -> dict[int, Any]:
        """All variables of any other model that is used, as its Booleans may be tied to ours."""
        found: dict[int, Any] = {}
        for key, variable in self.used.items():
            if key not in self._own and key not in found:
                block = variable.parent_block()
                found |= {id(v): v for v in (() if block is None else every_variable(block))}
                found[key] = variable
        return found

    def is_mentioned(self, variable: Any, outside: Any) -> bool:
        """Whether the variable, or one tied to it, is used at any level other than `outside`."""
        members = self.ties[id(variable)].members if id(variable) in self.ties else [variable]
        return any(self._mentioned_in.get(id(member), outside) is not outside for member in members)

    @cached_property
    def names(self) -> dict[int, str]:
        """A unique name for each variable. Of those that print alike, later ones get #2, #3 ..."""
        printed = {key: self.name_of(variable) for key, variable in self.variables.items()}
        first = {name: key for key, name in reversed(printed.items())}
        numbers: dict[str, Iterator[int]] = {}
        for key, name in printed.items():
            if first[name] != key:
                numbered = (f"{name}#{n}" for n in numbers.setdefault(name, count(2)))
                printed[key] = next(other for other in numbered if other not in first)
        return printed

    def name(self, component: Any) -> str:
        """The name of a variable or another component, as results and messages give it."""
        return self.names.get(id(component)) or self.name_of(component)

    def values_in(self, stored: Mapping[str, float]) -> Values:
        """Pair the free variables with the values that are stored under their names.

        A variable that is missing there takes the value of those tied to it, if they have one.
        """
        numbers = {key: stored[name] for key, name in self.names.items() if name in stored}
        for key, tie in self.ties.items():
            known = (numbers[id(member)] for member in tie.members if id(member) in numbers)
            number = next(known, None) if tie.value is None else tie.value
            if number is not None:
                numbers.setdefault(key, number)
        pairs = ((self.variables[key], number) for key, number in numbers.items())
        return [(variable, number) for variable, number in pairs if not variable.fixed]

    def statements(self) -> Iterator[str]:
        """Lines of text that define the problem, parameter values included, for a digest."""
        within = (Block, Disjunct)
        rules = list(self.model.component_data_objects(_RULES, active=True, descend_into=within))
        seen = set(map(id, rules))
        rules += [r for level in self.levels for r in active(level, *_RULES) if id(r) not in seen]
        for rule in rules:
            if rule.ctype is Disjunction:
                yield f"{rule.xor} {[disjunct.name for disjunct in rule.disjuncts]}"
            else:
                text = expression_to_string(rule.expr, compute_values=True)
                yield f"{rule.name} {int(getattr(rule, 'sense', 0))} {text}"
        for ordered in (ordered for sets in self.sets.values() for ordered in sets):
            yield f"{ordered.name} {ordered.level} {[v.name for v in members_of(ordered)]}"
        for v in self.variables.values():
            limits = () if v.is_logical_type() else (*bounds_of(v), v.is_integer())
            yield f"{v.name} {limits} {v.value if v.fixed else None}"

    def tie_statements(self) -> Iterator[str]:
        """A further line for each tie that the user has made."""
        for key, tie in self.ties.items():
            first, *others = tie.members
            # The tie of an indicator to its own binary goes without saying.
            if key == id(first) and not all(isinstance(v, AutoLinkedBooleanVar) for v in others):
                yield f"tied {[member.name for member in tie.members]}"
