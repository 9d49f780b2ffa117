"""Each part of a Pyomo model is honoured or refused, and values go back to the right variables."""

import pyomo.environ as pyo
import pytest
from pyomo import dae, kernel
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.core.base.component import Component
from pyomo.core.base.matrix_constraint import MatrixConstraint
from pyomo.gdp import Disjunction
from pyomo.network import Port

import decomp
from tests.support import solved


@declare_custom_block("Unit")
class UnitData(BlockData):
    pass


@declare_custom_block("Plant", new_ctype=True)
class PlantData(BlockData):
    pass


class Rule(Component):
    def __init__(self):
        super().__init__(ctype=Rule)


class Pipe:
    def __repr__(self):
        return "pipe"


def small():
    """Its optimum is 7, at x = 3 and y = 1."""
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(bounds=(0, 3)), pyo.Var(bounds=(0, 3))
    m.cap = pyo.Constraint(expr=m.x + m.y <= 4)
    m.gain = pyo.Objective(expr=2 * m.x + m.y, sense=pyo.maximize)
    return m


def suffix(key, value, direction=pyo.Suffix.EXPORT):
    return pyo.Suffix(direction=direction, initialize=pyo.ComponentMap([(key, value)]))


def by_solve(m):
    solved(m)


def by_load(m):
    decomp.load(m, solved(m, load_solutions=False))


def by_load_from(m):
    m.solutions.load_from(pyo.SolverFactory("decomp").solve(m, workers=1, load_solutions=False))


WAYS_TO_LOAD = pytest.mark.parametrize("load", [by_solve, by_load, by_load_from])


@WAYS_TO_LOAD
def test_variables_that_print_alike_keep_their_own_values(load):
    m, other = pyo.ConcreteModel(), pyo.ConcreteModel()
    m.flow, other.flow = pyo.Var([Pipe(), Pipe()]), pyo.Var([Pipe()])
    flows = [*m.flow.values(), *other.flow.values()]
    m.least = pyo.Constraint(range(3), rule=lambda m, n: flows[n] >= n + 1)
    m.cost = pyo.Objective(expr=sum(flows[::-1]))
    load(m)
    assert [flow.value for flow in flows] == pytest.approx([1, 2, 3])
    result = solved(m)
    assert result.variables == pytest.approx(
        {"flow[pipe]": 1, "flow[pipe]#2": 2, "flow[pipe]#3": 3}
    )
    assert decomp.check(m, result) == []
    result.variables["flow[pipe]#2"] = 1
    assert decomp.check(m, result)[0] == "least[1]: is 1, below its limit of 2"


def test_a_numbered_name_gives_way_to_a_real_one():
    m = pyo.ConcreteModel()
    m.v = pyo.Var(range(3), bounds=lambda m, n: (n, n))
    m.cost = pyo.Objective(expr=sum(m.v.values()))
    problem = decomp.Problem(m, name_of=lambda v: ("a", "a", "a#2")[v.index()])
    assert solved(problem).variables == {"a": 0, "a#3": 1, "a#2": 2}


@WAYS_TO_LOAD
def test_a_block_is_solved_with_its_parents_variables_but_not_its_constraints(load):
    m = small()
    m.part = pyo.ConcreteModel()
    m.part.cap = pyo.Constraint(expr=m.x * m.y <= 6)
    m.part.gain = pyo.Objective(expr=2 * m.x + m.y, sense=pyo.maximize)
    load(m.part)
    assert (m.x.value, m.y.value) == pytest.approx((3, 2), abs=1e-3)


def test_a_fixed_boolean_of_another_model_holds_its_binary():
    m, site = small(), pyo.ConcreteModel()
    site.runs, site.on = pyo.BooleanVar(), pyo.Var(domain=pyo.Binary)
    site.runs.associate_binary_var(site.on)
    site.runs.fix(False)
    m.needs = pyo.Constraint(expr=m.x <= 3 * site.on)
    assert (solved(m).objective, site.on.value) == (pytest.approx(3), 0)


def test_a_checkpoint_is_not_resumed_once_a_bound_in_another_model_has_changed(tmp_path):
    m, site = small(), pyo.ConcreteModel()
    site.feed = pyo.Var(bounds=(0, 1))
    m.needs = pyo.Constraint(expr=m.x <= site.feed)
    keeping = {"checkpoint": tmp_path / "kept.json", "resume": True}
    assert [solved(m, **keeping).objective for _ in range(2)] == pytest.approx([5, 5])
    site.feed.setub(3)
    with pytest.raises(decomp.InputError, match="the data has changed"):
        solved(m, **keeping)


def test_a_checkpoint_is_not_resumed_once_a_disjunct_outside_the_block_has_changed(tmp_path):
    m = small()
    m.most = pyo.Param(initialize=1, mutable=True)
    m.choice, m.part = Disjunction(expr=[[m.x <= m.most]]), pyo.Block()
    m.part.choice = Disjunction(expr=m.choice.disjuncts)
    m.part.gain = pyo.Objective(expr=m.x, sense=pyo.maximize)
    keeping = {"checkpoint": tmp_path / "kept.json", "resume": True}
    assert solved(m.part, **keeping).objective == pytest.approx(1)
    m.most = 2
    with pytest.raises(decomp.InputError, match="the data has changed"):
        solved(m.part, **keeping)


def tied_to(number):
    m = pyo.ConcreteModel()
    m.runs, m.on = pyo.BooleanVar(), pyo.Var([1, 2], domain=pyo.Binary)
    m.runs.associate_binary_var(m.on[number])
    m.rule = pyo.LogicalConstraint(expr=m.runs)
    m.cost = pyo.Objective(expr=m.on[1] + 2 * m.on[2])
    return m


def test_a_checkpoint_that_records_no_ties_opens_without_its_bound(tmp_path, monkeypatch):
    keeping = {"checkpoint": tmp_path / "kept.json", "resume": True}
    with monkeypatch.context() as as_released:
        as_released.setattr("decomp.bridge.scope.Scope.tie_statements", lambda _: [])
        assert solved(tied_to(2), **keeping).bound == pytest.approx(2)
    result = solved(tied_to(1), **keeping)
    assert (result.objective, result.warnings) == (pytest.approx(1), [])


def test_a_checkpoint_is_not_resumed_once_a_boolean_is_tied_to_another_binary(tmp_path):
    keeping = {"checkpoint": tmp_path / "kept.json", "resume": True}
    assert [solved(tied_to(2), **keeping).objective for _ in range(2)] == pytest.approx([2, 2])
    with pytest.raises(decomp.InputError, match="the data has changed"):
        solved(tied_to(1), **keeping)


@WAYS_TO_LOAD
def test_loading_leaves_no_old_duals(load):
    m = small()
    m.dual = suffix(m.cap, 9, pyo.Suffix.IMPORT_EXPORT)
    m.priority, m.notes = suffix(m.x, 2), suffix(m.x, 5, pyo.Suffix.LOCAL)
    solved(m, load_solutions=False)
    assert m.dual[m.cap] == 9
    load(m)
    assert list(m.dual.values()) == pytest.approx([1])
    assert (m.priority[m.x], m.notes[m.x]) == (2, 5)


def test_old_duals_go_from_the_block_that_is_solved_even_if_it_is_infeasible():
    m = small()
    m.part = pyo.Block()
    m.part.never, m.part.inner = pyo.Constraint(expr=m.x >= 4), pyo.Block()
    m.part.inner.rc, m.dual = suffix(m.x, 1, pyo.Suffix.IMPORT), suffix(m.cap, 9, pyo.Suffix.IMPORT)
    m.dual[m.part.never] = 1
    assert solved(m.part).status == "infeasible"
    assert (len(m.part.inner.rc), list(m.dual.values())) == (0, [9])


@pytest.mark.parametrize(
    ("domain", "number", "cause"),
    [
        (pyo.Reals, 3.5, "3.5, above its limit of 3"),
        (pyo.Integers, 2.5, "2.5, which is not whole"),
        (pyo.RangeSet(0, 2, 2), 1, "1, which is not in its domain"),
    ],
)
def test_a_variable_fixed_outside_its_domain_is_used_with_a_warning(domain, number, cause):
    m = small()
    m.x.domain = domain
    m.x.fix(number, skip_validation=True)
    result, warning = solved(decomp.Problem(m, watched=[m.x])), f"x: its fixed value is {cause}"
    assert (result.status, result.objective) == ("optimal", pytest.approx(4 + number))
    assert result.warnings == [f"{warning}; it is used as it is"]
    assert warning in pyo.SolverFactory("decomp").solve(m, workers=1).solver.message


def test_round_off_in_a_fixed_value_gets_no_warning_and_many_odd_values_get_few():
    m = small()
    m.x.fix(3 + 1e-9, skip_validation=True)
    m.many = pyo.Var(range(25), bounds=(0, 1))
    m.many.fix(2, skip_validation=True)
    warnings = solved(m).warnings
    assert (len(warnings), warnings[-1]) == (21, "5 more variables are fixed outside their domains")


@pytest.mark.parametrize(
    ("name", "part", "message"),
    [
        ("sosno", lambda m, d: suffix(m.cap, 1), "is set for cap, which is not a variable"),
        ("relax", lambda m, d: suffix(m.x, 1), "this suffix makes integer variables continuous"),
        ("new", lambda m, d: Rule(), "a Rule is not supported"),
        ("plant", lambda m, d: Plant(), "a Plant is not supported"),  # noqa: F821
        ("area", lambda m, d: dae.Integral(d.t, rule=lambda _, t: d.z[t]), "an Integral is not"),
        ("slope", lambda m, d: dae.DerivativeVar(d.z), "a DerivativeVar is not supported"),
        ("rows", lambda m, d: MatrixConstraint([1], [0], [0, 1], [0], [1], [m.x]), "a MatrixCon"),
        ("call", lambda m, d: pyo.Constraint(expr=m.f(m.x) <= 1), r"f\(\) of x is not supported"),
    ],
)
def test_a_part_that_cannot_be_honoured_is_named_even_inside_a_disjunct(name, part, message):
    m = small()
    m.f, m.choice = pyo.ExternalFunction(abs), Disjunction(expr=[[m.x <= 1], [m.y <= 1]])
    inside = m.choice.disjuncts[1]
    inside.t = dae.ContinuousSet(bounds=(0, 1))
    inside.z = pyo.Var(inside.t)
    inside.add_component(name, part(m, inside))
    with pytest.raises(decomp.InputError, match=rf"choice_disjuncts\[1\].{name}: {message}"):
        solved(m)


def test_parts_that_state_nothing_are_passed_over_and_a_subclass_of_block_counts():
    m = small()
    m.port, m.f = Port(initialize={"x": m.x}), pyo.ExternalFunction(abs)
    m.t, m.both = dae.ContinuousSet(bounds=(0, 1)), pyo.Reference([m.x, m.cap])
    m.sosno, m.sos = suffix(m.x, 0), suffix(m.x, 1, pyo.Suffix.LOCAL)
    m.sets = pyo.SOSConstraint([1], rule=lambda m, _: [m.x, m.y], sos=1)
    m.sets[1].deactivate()
    m.colour, m.priority = suffix(m.x, 1), suffix(m.x, 1)
    m.unit = Unit()  # noqa: F821
    m.unit.cap = pyo.Constraint(expr=m.x <= 2)
    result = solved(m)
    assert result.objective == pytest.approx(6)
    assert result.warnings == [
        "colour: this export suffix means nothing to decomp, and is not used"
    ]


def test_what_is_not_an_active_concrete_model_is_refused():
    m = small()
    m.parts = pyo.Block([1, 2])
    m.parts[1].deactivate()
    for given, message in [
        (decomp.Problem(kernel.block()), "pyomo.kernel is not supported"),
        (pyo.AbstractModel(), "is abstract"),
        (m.parts, "needs a Pyomo model"),
        (m.parts[1], r"parts\[1\]: is deactivated"),
    ]:
        with pytest.raises(decomp.InputError, match=message):
            solved(given)


def test_bounds_are_read_at_each_solve():
    m = small()
    m.most = pyo.Param(initialize=2, mutable=True)
    m.x.setub(m.most)
    assert solved(m).objective == pytest.approx(6)
    m.most = -1
    assert solved(m).status == "infeasible"
    m.most = float("nan")
    with pytest.raises(decomp.InputError, match="x: has a bound that is undefined"):
        solved(m)
    m.x.fix(1, skip_validation=True)
    assert solved(m).objective == pytest.approx(5)


def test_a_domain_counts_only_if_it_has_no_gaps():
    m = small()
    m.x.domain = pyo.RangeSet(1, 2)
    assert solved(m).objective == pytest.approx(6)
    m.x.domain = pyo.RangeSet(0, 2, 2)
    with pytest.raises(decomp.InputError, match="the domain of x is not an interval"):
        solved(m)


@pytest.mark.slow
def test_zero_over_zero_is_no_solution():
    m = small()
    m.x.setub(0)
    m.y.setub(0)
    m.ratio = pyo.Expression(expr=m.x / m.y)
    m.within = pyo.Constraint(expr=(1, m.ratio, 2))
    result = solved(m, time_limit=140)
    assert (result.objective, result.stop_reason) == (None, "stalled")
    assert decomp.check(m, decomp.Result(variables={"x": 0, "y": 0})) == ["within: is undefined"]
