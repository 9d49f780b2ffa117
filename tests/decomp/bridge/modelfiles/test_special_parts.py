"""Sets, indicators, semi-continuous variables and general constraints in .lp and .mps files."""

import math

import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import decomp
from coordination.state.clock import Clock
from decomp.bridge.compiler import Compiled
from decomp.bridge.evaluation import evaluate
from decomp.modelling.options import Options
from decomp.solving.cases import read_case, split_from
from decomp.solving.conversion import write_case
from subproblems.relaxations.relaxation import Relaxation
from tests.decomp.bridge.modelfiles.test_lp_files import lp
from tests.decomp.bridge.modelfiles.test_mps_files import bounds, mps
from tests.stated import assert_refused
from tests.support import SAMPLES, solved

# Generated models, written and solved by gurobipy 14.0, cplex 22.2, xpress 9.9 or PySCIPOpt 6.3.
OPTIMA = {"gurobi": -14.3125, "cplex": -56, "xpress": 45.888889, "scip": -31}
XPRESS = "FICO Xpress v9\n"
BOX = "Bounds\n -9 <= x <= 9\n -9 <= y <= 9\n"
JUMP = "y = PWL ( x ) : (0, 0) (1, 1) (1, 5) (2, 3)"


def free(rest="", rows="c: x + y <= 99"):
    """The rest begins in line 8."""
    return lp(rows, BOX + rest)


def general(text):
    """It begins in line 9."""
    return free(f"General Constraints\n {text}")


def logical(text):
    return lp("c: x + y + z <= 3", f"Binary\n x y z\nGeneral Constraints\n {text}")


def indicator(row, whole=""):
    return lp(f"c: {row}", f"Bounds\n x <= 9\nBinary\n y\nGeneral\n {whole}")


def wide(rest, columns=" x obj 1 c 0\n y c 0", top="NAME t"):
    """The rest begins in line 15."""
    box = "BOUNDS\n LO B x -9\n UP B x 9\n LO B y -9\n UP B y 9\n"
    return mps(box + rest, columns=columns, top=top)


def semi(*records, top="NAME t"):
    return bounds(*records, columns=" x obj 1 c 0", top=top)


def path_for(tmp_path, text):
    (path := tmp_path / ("model.mps" if "ENDATA" in text else "model.lp")).write_text(text)
    return path


BY_ROWS = "c: -9 <= x <= 9"
OPEN = "Bounds\n x free\n y free\nGeneral Constraints\n "
THREE = "c: x + y + z <= 99"
# A file, the values of x, y and z that it allows, and some that it forbids.
MEANINGS = [
    (lp(rest="Bounds\n 2 <= x <= 5\nSemi\n x"), [(0, 0), (2, 0), (2.5, 0)], [(1, 0), (3, 2)]),
    (free("-5 <= x <= -2\nSemis\n x"), [(0, 0), (-5, 0)], [(-1, 0), (1, 0)]),
    (free("5 <= x <= 2\nSemis\n x"), [(0, 0)], [(2, 0), (5, 0)]),
    (lp(rest="Semi Integers\n x > 2\nBounds\n x <= 3"), [(0, 0), (2, 0)], [(1, 0), (2.5, 0)]),
    (semi("SC B x 5", "LO B x 2"), [(0,), (2,), (5,)], [(1,), (6,)]),
    (semi("SI B x 5"), [(0,), (1,)], [(1.5,), (6,)]),
    (semi("SC B x 5", top="* " + XPRESS), [(0,), (1,)], [(0.5,)]),
    (semi("SC B x 5", top="* Note: variable lower bounds are 0"), [(0.5,)], [(6,)]),
    (free("SOS\n S1 :: x : 1\n y:2"), [(0, -3), (2, 0)], [(1, -1)]),
    (free("SOS\n s: S2:: x:-1 y:3 z:2", THREE), [(1, 0, 1), (0, 1, 1)], [(1, 1, 0)]),
    (free("z <= 9", "s: 0 x + 3 y + z = S2"), [(1, 0, 1), (0, 1, 1)], [(1, 1, 0)]),
    (wide("SOS\n S1 SOS s 7\n x 1\n y:2"), [(0, -3), (2, 0)], [(1, -1)]),
    (wide("SETS\n S1 s\n S2 t\n s x 1 y 2"), [(0, -3), (2, 0)], [(1, -1)]),
    (indicator("y = 1 -> x >= 3"), [(0, 0), (3, 1)], [(2, 1)]),
    (indicator("y=0 -> x + y = 3"), [(0, 1), (3, 0)], [(2, 0), (4, 0)]),
    (indicator("y = 1 <- x <= 3.5", "x"), [(3, 1), (4, 1), (4, 0)], [(3, 0)]),
    (indicator("y = 0 <-> x = 3", "x"), [(3, 0), (2, 1), (4, 1)], [(3, 1), (2, 0)]),
    (bounds("UP B x 9", "BV B y\nINDICATORS\n IF c y 0"), [(2, 0), (9, 1)], [(3, 0)]),
    (general("y = MAX ( x , -2 )"), [(-5, -2), (3, 3)], [(3, 4), (-5, -5)]),
    (general("g:\n y = MIN ( x ,\n 2 )"), [(-5, -5), (3, 2)], [(3, 1), (3, 3)]),
    (general("y = ABS(x)"), [(-5, 5), (3, 3)], [(-5, -5), (3, 4)]),
    (logical("x = AND ( y , z )"), [(1, 1, 1), (0, 1, 0)], [(0, 1, 1), (1, 0, 1)]),
    (logical("x = OR ( y , z )"), [(1, 0, 1), (0, 0, 0)], [(0, 1, 0), (1, 0, 0)]),
    (general(JUMP), [(-2, -2), (1, 1), (1, 5), (4, -1)], [(1, 3), (0.5, 1), (4, 3)]),
    (lp(BY_ROWS, OPEN + JUMP), [(-9, -9), (1, 5), (9, -11)], [(1, 3), (0.5, 0), (4, -2), (-2, -3)]),
    ("\\" + XPRESS + general(JUMP), [(1, 3)], [(1, 6)]),
    (free("Pwl\n p: y = x 2 (0, 0) (0, 3) -1"), [(-1, -2), (0, 1), (2, 1)], [(0, 4), (1, 3)]),
    (wide("PWLNAM\n p y x 2 -1\nPWLCON\n p 0 0\n p 0 3"), [(-1, -2), (0, 1), (2, 1)], [(1, 3)]),
    (wide("GENCONS\n MAX g\n    y\n    x\n    -2"), [(-5, -2), (3, 3)], [(3, 4)]),
    (wide("GENCONS\n PWL g\n    x y\n    0 1\n    1 3"), [(-1, -1), (2, 5)], [(1, 1)]),
]


@pytest.mark.parametrize(("text", "allowed", "forbidden"), MEANINGS)
def test_the_check_and_the_search_give_each_part_its_meaning(tmp_path, text, allowed, forbidden):
    case = read_case(path_for(tmp_path, text))
    variables = [case.given.model.variables[name] for name in "xyz"[: len(allowed[0])]]
    for point in (*allowed, *forbidden):
        values = list(zip(variables, map(float, point), strict=True))
        assert bool(evaluate(case.scope, values)[1]) == (point in forbidden), point
        assert admits(case.given, values) == (point in allowed), point


def admits(problem, values):
    """Whether the compiled rows have a solution with these values, by SciPy's MILP solver."""
    compiled = Compiled(problem, Clock())
    model = Relaxation().build(compiled.program)
    lower, upper = model.lower.copy(), model.upper.copy()
    for variable, number in values:
        column = compiled.column(variable)
        lower[column], upper[column] = max(lower[column], number), min(upper[column], number)
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    box = Bounds(lower, upper)
    return milp(0 * lower, integrality=model.integer, bounds=box, constraints=rows).success


NL = "( MINUS , -1 , -1 ) ( SQUARE , -1 , 0 )\n ( VARIABLE , x , 1 ) ( CONSTANT , 3 , 0 )"
FORMULAS = [
    ("y = EXP ( x )", "EXP g\n x y", math.exp(0.5)),
    ("y = LOG_2.5 ( x )", "LOGA g\n x y\n 2.5", math.log(0.5, 2.5)),
    ("y = EXPA ( 3 ^ x )", "EXPA g\n x y\n 3", 3**0.5),
    ("y = TAN ( x )", "TAN g\n x y", math.tan(0.5)),
    ("y = LOGISTIC ( x )", "LOGISTIC g\n x y", 1 / (1 + math.exp(-0.5))),
    ("g: ( FuncPieces=5 ) y = POW ( x ^ -1 )", "POW g\n Options 5 0 0 -1 0\n x y\n -1", 2),
    ("y = POLY ( -2 x ^ 3 - 1 x ^ 1 + 3 x ^ 0 )", "POLY g\n x y\n 3 -2\n 1 -1\n 0 3", 2.25),
    ("y = NORM ( 2 ) ( x , x )", "NORM 2 g\n y\n x\n x", 0.5**0.5),
    ("y = NORM ( Inf ) ( x , x )", "NORM INF g\n y\n x\n x", 0.5),
    (f"y = NL : {NL}", "NL g\n y\n MINUS -1 -1\n SQUARE -1 0\n VARIABLE x 1\n CONSTANT 3 0", -2.75),
]


@pytest.mark.parametrize(("in_lp", "in_mps", "right"), FORMULAS)
def test_a_formula_has_its_value_in_both_formats(tmp_path, in_lp, in_mps, right):
    for text in (general(in_lp), wide(f"GENCONS\n {in_mps}")):
        case = read_case(path_for(tmp_path, text))
        x, y = case.given.model.variables.values()
        assert not evaluate(case.scope, [(x, 0.5), (y, right)])[1]
        assert evaluate(case.scope, [(x, 0.5), (y, right + 0.01)])[1]


REFUSED = [
    (lp("c: y = 1 -> x <= 3"), 4, "declare it as binary"),
    *((indicator(f"{start} -> x <= 3"), 4, "begins with b = 1") for start in ("y = 2", "2 y = 1")),
    (indicator("y = 1 <-> x <= 3"), 4, "strict inequality"),
    (indicator("y = 1 <- 0.5 x <= 3", "x"), 4, "strict inequality"),
    (indicator("y = 1 -> y = 1 -> x <= 3"), 4, "the end of the line"),
    (indicator("y <= 1 -> x <= 3"), 4, "the end of the line"),
    (free("Semi\n x > 2"), 9, "a threshold and a lower bound"),
    (free("SOS\n s: S3:: x:1 y:2"), 9, "with S1 or S2"),
    (free("SOS\n s: S1 x:1 y:2"), 9, "two colons"),
    (free("SOS\n s: S1:: x:1 x:2"), 9, "s: lists x twice"),
    (free("SOS\n s: S2:: x:1 y:2 z:1", THREE), 9, "both have the weight 1"),
    (lp("c: x + 1 = S1"), 4, "only variables"),
    (general("y = FLOOR ( x )"), 9, "no general constraint"),
    (general("y = MAX ( x,3 )"), 9, "spaces around a comma"),
    (general("y = MAX ( x ) + 1"), 9, "expected the form"),
    (general("y = ABS ( x , y )"), 9, "one operand"),
    (general("y = ABS ( 3 )"), 9, "not numbers"),
    (general("y = AND ( x , x )"), 9, "declare it as binary"),
    (general("c: y = ABS ( x )"), 9, "'c' is used twice"),
    (general("y = NORM ( 0 ) ( x )"), 9, "NORM 0 is not supported"),
    (general("y = LOG_1 ( x )"), 9, "cannot be the base"),
    (general("y = PWL ( x ) : (1, 0)"), 9, "too few points"),
    (general("y = PWL ( x ) : (1, 0) (0, 1)"), 9, "rising x"),
    (general("y = PWL ( x ) : (0, 0) (1, 1) (1, 2)"), 9, "ends with a jump at 1"),
    (general("y = NL : ( EXP , -1 , -1 ) ( VARIABLE , x , 1 )"), 9, "wrong parent"),
    (general("y = NL : ( MINUS , -1 , -1 ) ( VARIABLE , x , 0 )"), 9, "wrong operands"),
    (general("y = NL : ( ERF , -1 , -1 ) ( VARIABLE , x , 0 )"), 9, "'ERF' is not supported"),
    (free("PWLObj\n x: (0, 0) (1, 2)"), 9, "also has a price"),
    (free("PWLObj\n z: (0, 0) (1, 2)\n z: (0, 0) (1, 2)"), 10, "two piecewise-linear costs"),
    (lp(top="min\n __pwl(x)"), 2, "has no curve"),
    (bounds("SC B x 5"), 11, "as 0 or as 1"),
    (bounds("UP B x 9", "SC B x 5"), 12, "two upper bounds"),
    (bounds("PI B x 5"), 11, "partial integers"),
    (mps("SOS\n x 1"), 11, "expected S1 or S2"),
    (mps("SOS\n S1 s\n z 1"), 12, "no column 'z'"),
    (mps("SETS\n S1 s\n t x 1"), 12, "a member of such a set"),
    (mps("INDICATORS\n IF c y 1"), 11, "declare it as binary"),
    (mps("INDICATORS\n IF c y 2"), 11, "0 or 1"),
    (mps("INDICATORS\n IF obj y 1"), 11, "takes no indicator"),
    (mps("INDICATORS\n IF c y 1\n IF c x 1"), 12, "two indicators"),
    (mps("GENCONS\n MAX g"), 11, "at least one operand"),
    (mps("GENCONS\n FLOOR g"), 11, "expected one of MAX"),
    (mps("GENCONS\n POW g\n x y"), 11, "takes one number"),
    (mps("PWLCON\n p 0 0"), 11, "no curve 'p'"),
    (mps("PWLOBJ\n x 0 0\n x 1 1"), 11, "also has a price"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED)
def test_what_is_wrong_or_in_doubt_is_refused_with_its_line(tmp_path, text, line, cause):
    assert_refused(path_for(tmp_path, text), text, line, cause)


@pytest.mark.parametrize("suffix", ["lp", pytest.param("mps", marks=pytest.mark.slow)])
@pytest.mark.parametrize("writer", OPTIMA)
def test_a_solvers_own_file_has_that_solvers_optimum(writer, suffix):
    result = solved(path := SAMPLES / "solvers" / f"{writer}.{suffix}")
    assert (result.status, result.warnings) == ("optimal", [])
    assert result.objective == pytest.approx(OPTIMA[writer], rel=2e-4)
    assert all(name in path.read_text() or "__pwl" in name for name in result.variables)
    assert decomp.check(path, result) == []


def test_a_concave_cost_with_no_stated_end_keeps_a_bound_above_its_last_slope(tmp_path):
    text = lp("c: x = 4", "PWLObj\n x: (0, 0) (1, 5) (2, 6)", top="min\n 0 x")
    program = Compiled(read_case(path_for(tmp_path, text)).given, Clock()).program
    model = Relaxation().build(program)
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    relaxed = milp(model.cost, bounds=Bounds(model.lower, model.upper), constraints=rows)
    assert 4 < relaxed.fun <= 8 + 1e-9


PLANTS = """Maximize
 3 x + 2 y - 4 b
Subject To
 one: x + u <= 6
 two: y + v <= 6
 link: x + y <= 7
 on: b = 0 -> y <= 1
Bounds
 5 <= x <= 6
 4 <= y <= 6
Binary
 b
Semi-Continuous
 x y
SOS
 s: S1:: u:1 x:2
End
"""


def test_a_split_keeps_these_parts_with_their_variables(tmp_path):
    path, dec = path_for(tmp_path, PLANTS), tmp_path / "model.dec"
    dec.write_text("NBLOCKS 2\nBLOCK 1\none\nBLOCK 2\ntwo on")
    split = split_from(str(dec), read_case(path))
    assert "duplicated variables: 0" in decomp.describe(path, split)
    assert "2 blocks" in decomp.describe(path, decomp.by_graph(2))
    assert solved(path, decomposition=split).objective == pytest.approx(3 * 6)


def test_a_converted_file_keeps_these_parts(tmp_path):
    write_case(read_case(path_for(tmp_path, PLANTS)), target := tmp_path / "new.lp", Options())
    assert solved(target).objective == pytest.approx(3 * 6)
    unbounded = read_case(path_for(tmp_path, PLANTS.replace("<= x <= 6", "<= x")))
    with pytest.raises(decomp.InputError, match="need bounds"):
        write_case(unbounded, target, Options())
