"""All that the author of a model or of a problem family needs.

Import the names from here: `from decomp.modelling import Family, Problem`. Each loads when it is
first used, so a module that needs only `Option` loads neither Pyomo nor numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from collections.abc import Callable

    from coordination.extensions import (
        Bounder,
        BounderContext,
        Brancher,
        Node,
        Search,
        SearchContext,
        Turn,
    )
    from coordination.heuristics.adaptive import AdaptiveChoice, NeighbourhoodKind
    from coordination.state.ledger import Checked
    from decomp.errors import InputError
    from decomp.formats.files import digest_of
    from decomp.formats.ranges import AmountRange, NumberRange
    from decomp.formats.result import Result
    from decomp.formats.result_keys import Restriction, ResultKeys
    from decomp.formats.schema import (
        AS_WHOLE,
        AS_WORD,
        Amount,
        Count,
        Flag,
        Key,
        Mistake,
        Number,
        Part,
        Positive,
        Record,
        Whole,
        count_of,
        repeats,
        too_large,
        unknown_keys,
        unknown_name,
        within,
    )
    from decomp.formats.tables.guides import Guide
    from decomp.formats.tables.layout import (
        NAME,
        POSITION,
        Column,
        Facts,
        Records,
        Rows,
        Sheet,
        column,
        ends,
    )
    from decomp.modelling.builder import Builder
    from decomp.modelling.case import Case
    from decomp.modelling.deadline import Deadline
    from decomp.modelling.family import Family
    from decomp.modelling.family_options import Option
    from decomp.modelling.figures import (
        Amounts,
        Bar,
        Figure,
        Folded,
        Gantt,
        Graph,
        Line,
        Plot,
        Section,
        Table,
        cost_section,
        figure_text,
        giveaway,
    )
    from decomp.modelling.flags import count_flag, flag, switch
    from decomp.modelling.limits import Alternative, RelaxableLimit
    from decomp.modelling.options import Options
    from decomp.modelling.outline import Outline
    from decomp.modelling.overview import Paragraph, Transfers, Values
    from decomp.modelling.problem import Mixture, Problem, Structure
    from decomp.modelling.scenarios import by_scenario
    from decomp.modelling.splits import Split, by_block, by_function, by_graph, by_index
    from decomp.modelling.study import StudySolver
    from decomp.modelling.tolerance import TOLERANCE, breach
    from decomp.modelling.validity import Rule, keys, keys_in_use, lines_on_rules_off
    from subproblems.program.arrays import Ints
    from subproblems.program.builder import ABSENT, LinearBuilder
    from subproblems.program.linear import LinearModel
    from subproblems.program.program import Role
    from subproblems.solvers.lp import Lp
    from subproblems.solvers.milp import milp_bound

    linear_model: Callable[[Any, list[Any]], tuple[LinearModel, Ints]]

__all__ = [
    "ABSENT",
    "AS_WHOLE",
    "AS_WORD",
    "NAME",
    "POSITION",
    "TOLERANCE",
    "AdaptiveChoice",
    "Alternative",
    "Amount",
    "AmountRange",
    "Amounts",
    "Bar",
    "Bounder",
    "BounderContext",
    "Brancher",
    "Builder",
    "Case",
    "Checked",
    "Column",
    "Count",
    "Deadline",
    "Facts",
    "Family",
    "Figure",
    "Flag",
    "Folded",
    "Gantt",
    "Graph",
    "Guide",
    "InputError",
    "Key",
    "Line",
    "LinearBuilder",
    "LinearModel",
    "Lp",
    "Mistake",
    "Mixture",
    "NeighbourhoodKind",
    "Node",
    "Number",
    "NumberRange",
    "Option",
    "Options",
    "Outline",
    "Paragraph",
    "Part",
    "Plot",
    "Positive",
    "Problem",
    "Record",
    "Records",
    "RelaxableLimit",
    "Restriction",
    "Result",
    "ResultKeys",
    "Role",
    "Rows",
    "Rule",
    "Search",
    "SearchContext",
    "Section",
    "Sheet",
    "Split",
    "Structure",
    "StudySolver",
    "Table",
    "Transfers",
    "Turn",
    "Values",
    "Whole",
    "breach",
    "by_block",
    "by_function",
    "by_graph",
    "by_index",
    "by_scenario",
    "column",
    "cost_section",
    "count_flag",
    "count_of",
    "digest_of",
    "ends",
    "figure_text",
    "flag",
    "giveaway",
    "keys",
    "keys_in_use",
    "linear_model",
    "lines_on_rules_off",
    "milp_bound",
    "repeats",
    "switch",
    "too_large",
    "unknown_keys",
    "unknown_name",
    "within",
]

_HOMES = {
    "coordination.extensions": "Bounder BounderContext Brancher Node Search SearchContext Turn",
    "coordination.heuristics.adaptive": "AdaptiveChoice NeighbourhoodKind",
    "coordination.state.ledger": "Checked",
    # The one name from a higher folder: it needs the compiler. No module of this folder uses it.
    "decomp.bridge.linear": "linear_model",
    "decomp.errors": "InputError",
    "decomp.formats.files": "digest_of",
    "decomp.formats.ranges": "AmountRange NumberRange",
    "decomp.formats.result": "Result",
    "decomp.formats.result_keys": "Restriction ResultKeys",
    "decomp.formats.schema": "AS_WHOLE AS_WORD Amount Count Flag Key Mistake Number Part Positive"
    " Record Whole count_of repeats too_large unknown_keys unknown_name "
    "within",
    "decomp.formats.tables.layout": "NAME POSITION Column Facts Records Rows Sheet column ends",
    "decomp.modelling.builder": "Builder",
    "decomp.modelling.case": "Case",
    "decomp.modelling.deadline": "Deadline",
    "decomp.modelling.family": "Family",
    "decomp.modelling.family_options": "Option",
    "decomp.modelling.figures": "Amounts Bar Figure Folded Gantt Graph Line Plot Section Table "
    "cost_section figure_text giveaway",
    "decomp.modelling.flags": "count_flag flag switch",
    "decomp.modelling.limits": "Alternative RelaxableLimit",
    "decomp.formats.tables.guides": "Guide",
    "decomp.modelling.options": "Options",
    "decomp.modelling.outline": "Outline",
    "decomp.modelling.overview": "Paragraph Transfers Values",
    "decomp.modelling.problem": "Mixture Problem Structure",
    "decomp.modelling.scenarios": "by_scenario",
    "decomp.modelling.splits": "Split by_block by_function by_graph by_index",
    "decomp.modelling.study": "StudySolver",
    "decomp.modelling.tolerance": "TOLERANCE breach",
    "decomp.modelling.validity": "Rule keys keys_in_use lines_on_rules_off",
    "subproblems.program.builder": "ABSENT LinearBuilder",
    "subproblems.program.linear": "LinearModel",
    "subproblems.program.program": "Role",
    "subproblems.solvers.lp": "Lp",
    "subproblems.solvers.milp": "milp_bound",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            return getattr(import_module(home), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
