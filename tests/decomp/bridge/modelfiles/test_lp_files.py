from math import inf

import pytest

import decomp
from tests.stated import assert_refused, assert_states, read
from tests.support import solved

XY = {"x": 1, "y": 1}


def lp(rows="c: x + y <= 4", rest="", top="Minimize\n obj: x + y"):
    """The rows begin in line 4."""
    return f"{top}\nSubject To\n {rows}\n{rest}\nEnd\n"


def bounds(text):
    """They begin in line 6."""
    return lp(rest=f"Bounds\n {text}")


READ = [
    (lp("c: x + 3 <= 5"), {"c:": (-inf, {"x": 1}, 2)}),
    (lp("c: 1 - x - 3 = 5 + 2"), {"c:": (9, {"x": -1}, 9)}),
    (lp("c: 2 x + 1 >= y - x + 5"), {"c:": (4, {"x": 3, "y": -1}, inf)}),
    (lp("c: 5 >= x + z + 1"), {"c:": (-inf, {"x": 1, "z": 1}, 4)}),
    (lp("c: x <= z", "Bounds\n z <= 2"), {"c:": (-inf, {"x": 1, "z": -1}, 0)}),
    (lp("c: x + 2 y + 3 x <= 1"), {"c:": (-inf, {"x": 4, "y": 2}, 1)}),
    (lp("c: 1e17 x + x - 1e17 x <= 1"), {"c:": (-inf, {"x": 1}, 1)}),
    (lp("c: -2 <= x + y + 1 <= 3"), {"c:": (-3, XY, 2)}),
    (lp("c: 3 >= x + y\n >= -inf"), {"c:": (-inf, XY, 3)}),
    *((lp(f"c: x + y {sign} 3"), {"c:": (-inf, XY, 3)}) for sign in ("<", "=<")),
    *((lp(f"c: x + y {sign} 3"), {"c:": (3, XY, inf)}) for sign in (">", "=>")),
    (lp("c: x + y == 3"), {"c:": (3, XY, 3)}),
    (lp("c: - - x + - y <-3"), {"c:": (-inf, {"x": 1, "y": -1}, -3)}),
    (lp("c: 1e-12 x + 1e19 y <= 9e19"), {"c:": (-inf, {"x": 1e-12, "y": 1e19}, 9e19)}),
    (lp("c: x - 1e19 <= 1e20\n d: x >= -1e30\n e: x < INF"), dict.fromkeys(("c:", "d:", "e:"))),
    (lp("c: 2x+3e1y+4e-.5e1z<=1"), {"c:": (-inf, {"x": 2, "y": 30, "e": 4, "z": -5}, 1)}),
    (lp("c: 2 * x + 3 e1 + 4d1 <= 1"), {"c:": (-inf, {"x": 2, "e1": 3, "d1": 4}, 1)}),
    (lp("c:\n+2\nx\n+y\n<=\n1"), {"c:": (-inf, {"x": 2, "y": 1}, 1)}),
    (lp("c: >= -1"), {"c:": (-1, {}, inf)}),
    (lp("c: x <= 1 d: y >= 2"), {"c:": (-inf, {"x": 1}, 1), "d:": (2, {"y": 1}, inf)}),
    (lp("c: x <= 5\n - y >= -2"), {"c:": (-inf, {"x": 1}, 5), "HiGHS_R1:": (-2, {"y": -1}, inf)}),
    (lp("c: x <= 5\n y >= 2"), {"c:": (-inf, {"x": 1}, 5), "HiGHS_R1:": (2, {"y": 1}, inf)}),
    (lp("x <= 5\n HiGHS_R0: y >= 2"), {"HiGHS_R0_:": (-inf, {"x": 1}, 5)}),
    (lp("1: f[a,-1] + g(2)_é <= 1"), {"1:": (-inf, {"f[a,-1]": 1, "g(2)_é": 1}, 1)}),
    (lp("end: inflow + nano + bin <= 1"), {"end:": (-inf, {"inflow": 1, "nano": 1, "bin": 1}, 1)}),
    (lp("c: x + gen + st <= 1", "Bounds\n gen <= 3\n st free"), {"gen": (0, 3), "st": (-inf, inf)}),
    (lp("c: x \\ + z \f + w\n + y <= 4 \\ 5"), {"c:": (-inf, XY, 4), "z": None, "w": None}),
    (lp(rest="Lazy Constraints 2\n d: x >= 1"), {"d:": (1, {"x": 1}, inf)}),
    (lp(rest="bin\ngen\nsemi\nsos\nuser cuts"), {"x": (0, inf)}),
    ("\ufeff" + lp().replace("\n", "\r\n") + "\x1a", {"min": XY, "c:": (-inf, XY, 4)}),
    ("MAX -x\ns.t. -x >= -1\nEND", {"max": {"x": -1}, "HiGHS_R0:": (-1, {"x": -1}, inf)}),
    (lp(top="Maximise\n 2 + x - 7 + x"), {"max": {"x": 2, "": -5}}),
    (lp(top="Minimize\n obj:"), {"min": {}}),
    (lp(top="min\n - [ x^2 - 6 x * y + 2 y*x ] / 2"), {"min": {"x*x": -0.5, "x*y": 2}}),
    (lp("c: [ 3 x * y ] <= x + [ y ^ 2 ]"), {"c:": (-inf, {"x*y": 3, "x": -1, "y*y": -1}, 0)}),
    (bounds("-1 <= x <= 2\n 5 >= y >= 3"), {"x": (-1, 2), "y": (3, 5)}),
    (bounds("-3 <= x\n 2 >= y"), {"x": (-3, inf), "y": (0, 2)}),
    (bounds("x = -2\n 3 = y"), {"x": (-2, -2), "y": (3, 3)}),
    (bounds("-Infinity <= x <= +inf\n -1e20 <= y <= 1e30"), dict.fromkeys("xy", (-inf, inf))),
    (bounds("x FREE\n x <= -2\n y <= 1\n y <= 7"), {"x": (-inf, -2), "y": (0, 7)}),
    (bounds("x <= -2\n x <= 2"), {"x": (0, 2)}),
    (bounds("x free\n y >= 1\nBinary\n x y"), {"x": (0, 1, "whole"), "y": (1, 1, "whole")}),
    (lp(rest="Binaries x\nGenerals\n x y"), {"x": (0, 1, "whole"), "y": (0, inf, "whole")}),
    (lp(rest="Bounds\n z <= 1\nst\n d: [ z^2 ] >= 0"), {"z": (0, 1)}),
    (lp("c: 1 <= x <= 5\n - y >= -2"), {"c:": (1, {"x": 1}, 5)}),
    (lp("c: x <= 1e17 + 1 - 1e17"), {"c:": (-inf, {"x": 1}, 1)}),
    (lp(top="Maximum\n 1e17 + x + 1 - 1e17"), {"max": {"x": 1, "": 1}}),
    (lp("c: [ 2 * x * y ] <= 1"), {"c:": (-inf, {"x*y": 2}, 1)}),
    (lp("c: [ x * y + 2\n gen * x ] <= 1"), {"c:": (-inf, {"x*y": 1, "gen*x": 2}, 1)}),
    (lp("c: x <= 1\n bin : y <= 1"), {"bin:": (-inf, {"y": 1}, 1)}),
    (bounds("2 <= y <= 5\nGeneral\n x\ns.c.\n y"), {"y": (0, 5)}),
    (bounds("2 <= y <= 5\nGeneral\n x\nSemi-Integer\n y"), {"y": (0, 5, "whole")}),
    (lp("c: x + y = S1", "Bounds\n S1 <= 2"), {"c:": (0, XY | {"S1": -1}, 0)}),
    (lp("c: x + y = S2\n d: 2S2 <= 1"), {"c:": (0, XY | {"S2": -1}, 0)}),
    (bounds("x <= 3\n x free"), {"x": (-inf, inf)}),
    (bounds("x <= 0\nBinary\n x"), {"x": (0, 0, "whole")}),
    (lp(rest="Integers\n x\nInt\n y"), dict.fromkeys("xy", (0, inf, "whole"))),
]

REFUSED = [
    ("Minimize\n x\nSubject To\n x >= 1\n", 4, "without End"),
    (lp() + "\\ a comment\n x <= 1", 8, "nothing after the End in line 6"),
    ("max: 3 x;\nend", 1, "expected Minimize or Maximize"),
    (lp(top="min\n a: x\n b: y"), 3, "the one objective"),
    (lp(top="min\n x\nmax\n y"), 3, "several objectives"),
    (lp(top="Minimize multi-objectives"), 1, "several objectives"),
    (lp(top="min\n x + 1e30"), 2, "cannot be a coefficient or a constant"),
    (lp(top="min\n [ x^2 ] / 4"), 2, "the divisor 2"),
    (lp(top="min\n [ x^3 ] / 2"), 2, "the power 2"),
    (lp(top="min\n [ x^y ] / 2"), 2, "the power 2"),
    (lp(top="min\n [ x^2 + y ] / 2"), 2, "only products"),
    (lp(top="min\n [ x^2 y^2 ] / 2"), 2, "expected +, - or ]"),
    (lp(top="min\n [ 1e30 x^2 ] / 2"), 2, "cannot be a coefficient"),
    (lp(top="min\n 3 gen + 2\n gen"), 3, "a heading or a variable"),
    (lp("c: x <= 1\n c: y <= 1"), 5, "'c' is used twice"),
    (lp("c: x y <= 1"), 4, "not 'y'"),
    (lp("c: x + y\n d: x <= 1"), 5, "not the label 'd'"),
    (lp("c: x + <= 1"), 4, "a number or a variable"),
    (lp("c: x * y <= 1"), 4, "square brackets"),
    (lp("c: 2 (x + y) <= 1"), 4, "round brackets"),
    (lp("c: x <= 1,5"), 4, "the end of the line"),
    (lp("c: x <= 1D3"), 4, "'D3' stands only on the right"),
    (lp("c: x <= 5 kg\n d: y <= 2 kg"), 4, "'kg' stands only on the right"),
    (lp("c: x\u2212y <= 1"), 4, "not '\u2212'"),
    (lp("c: x <= y\n + 2\n x >= 1"), 5, "may go on with the row above"),
    (lp("c: x <= 3 y <= 1"), 4, "two relations"),
    (lp("c: 1 <= x <= y"), 4, "two relations"),
    (lp("c: 1 <= x >= 2"), 4, "two relations"),
    (lp("c: 1 = x = 2"), 4, "two relations"),
    (lp("c: nan x <= 1"), 4, "'nan' is not a number"),
    (lp("c: 1e20 x <= 1"), 4, "cannot be a coefficient"),
    (lp("c: x + inf <= 1"), 4, "cannot be a coefficient"),
    (lp("c: x <= inf - inf"), 4, "cannot be a coefficient"),
    (lp("c: 1e-400 x <= 1"), 4, "too small"),
    (lp("c: x >= 1e30"), 4, "lower limit of +infinity"),
    (lp("c: x <= 1\n st - y <= 1"), 5, "a heading or a variable"),
    (lp("c: x + bin <= 1", "General\n bin\n x"), 6, "a heading or a variable"),
    (lp(rest="Bounds:\n x >= -1"), 5, "a heading has no colon"),
    (lp(rest="General\n x, y"), 6, "by spaces alone"),
    (lp(rest="General\n x\nBinarys\n y"), 7, "did you mean 'binary'"),
    (lp(rest="General\n x 3"), 6, "expected a variable"),
    (bounds("2 x <= 3"), 6, "not 'x'"),
    (bounds("x <= y"), 6, "expected a number"),
    (bounds("x <= 3 y <= 2"), 6, "the end of the line"),
    (bounds("1 <= x >= 2"), 6, "two bounds"),
    (bounds("x <= -inf"), 6, "upper limit of -infinity"),
    (lp(rest="User Cuts\n d: x <= 1"), 6, "user cuts"),
    (lp(">= 1"), 4, "a number or a variable"),
    (lp("c: x <= y + 1e30"), 4, "cannot be a coefficient"),
    (lp("c: - 1e20 x <= 1"), 4, "cannot be a coefficient"),
    (lp("c: x\u22642 + y >= 1"), 4, "not '\u2264'"),
    (lp(top="min\n x\nst\n c: gen <= 1\nBinary\n x\n gen"), 7, "a heading or a variable"),
    (lp("c: gen <= 1\n gen + y <= 1"), 5, "a heading or a variable"),
    (bounds("x fixed"), 6, "or free after 'x'"),
    (bounds("x\n y <= 1"), 7, "or free after 'x'"),
    (bounds("1 <= x free"), 6, "the end of the line"),
    *((lp(rest=f"General\n x\n{heading}\n y"), 8, "a set in") for heading in ("SOS", "SOS2")),
    # After General, a heading that is not known would pass for the name of an integer.
    *(
        (lp(rest=f"General\n x\n{heading}\n y"), 8, cause)
        for cause, headings in {
            "partial integers": ("Partial Integers", "p.i."),
            "expected the form": ("General Constrs", "GenCons", "g.c.", "PWL", "PWLObj"),
            "scenarios": ("Scenario",),
        }.items()
        for heading in headings
    ),
]


@pytest.mark.parametrize(("text", "wanted"), READ)
def test_each_construct_is_read(tmp_path, text, wanted):
    assert_states(tmp_path / "model.lp", text, wanted)


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED)
def test_what_is_wrong_or_in_doubt_is_refused_with_its_line(tmp_path, text, line, cause):
    assert_refused(tmp_path / "model.lp", text, line, cause)


def test_variables_that_no_row_uses_are_kept_and_named(tmp_path):
    found = read(tmp_path / "model.lp", bounds("X <= 2\nGeneral\n n"))
    assert (found["x"], found["X"], found["n"]) == ((0, inf), (0, 2), (0, inf, "whole"))
    assert found["notices"] == [
        "line 6: neither the objective nor a row uses 'X', 'n'; check the spelling"
    ]


def test_a_negative_upper_bound_leaves_the_lower_bound_at_zero(tmp_path):
    (path := tmp_path / "model.lp").write_text(bounds("x <= -1"))
    result = solved(path)
    assert result.status == "infeasible"
    assert "line 6: 'x' has a negative upper bound" in result.warnings[0]


def test_a_file_without_variables_is_refused(tmp_path):
    with pytest.raises(decomp.InputError, match="holds no variable"):
        read(tmp_path / "model.lp", "min\n 3\nend")


def test_a_quadratic_row_with_a_constant_is_solved(tmp_path):
    text = lp("c: [ x * y ] + 2 >= 8", "Bounds\n x <= 2\n y <= 9")
    (path := tmp_path / "model.lp").write_text(text)
    result = solved(path)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2 + 3, rel=1e-4))
