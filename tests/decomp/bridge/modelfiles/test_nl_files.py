from math import inf

import pytest

import decomp
from tests.stated import assert_refused, assert_states, read

# With d = 2 v0 + v0 v1, maximise d + 5 v1 subject to d + v1 <= 4 and 1 <= 3 v0 <= 2.
NL = """\
g3 1 1 0
 2 2 1 1 0
 1 1
 0 0
 2 2 2
 0 0 0 1
 0 0 0 0 0
 3 1
 0 0
 1 0 0 0 0
S0 1 priority
1 7
V2 1 0
0 2
o2
v0
v1
C0
v2
C1
n0
O0 1
v2
r
1 4
0 1 2
b
2 -1
4 3
J0 2
0 0
1 1
J1 1
0 3
G0 1
1 5
"""


@pytest.mark.parametrize("text", [NL, NL.replace("C1\nn0\n", "")])
def test_defined_variables_and_ranges_are_read(tmp_path, text):
    wanted = {
        "max": {"v0": 2, "v1": 5, "v0*v1": 1},
        "c0:": (-inf, {"v0": 2, "v1": 1, "v0*v1": 1}, 4),
        "c1:": (1, {"v0": 3}, 2),
        "v0": (-1, inf),
        "v1": (3, 3),
    }
    assert_states(tmp_path / "model.nl", text, wanted)


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        (" 2 2 1 1 0", " 2 2 2 1 0", 2, "several objectives"),
        (" 2 2 1 1 0", " 2 2 1 1 0 1", 2, "a logical constraint"),
        ("1\n 0 0 0 0 0", "1\n 3 0 0 0 0", 7, "more integers"),
        (" 3 1\n", " 2 1\n", 8, "more entries"),
        ("priority", "relax", 11, "the suffix relax"),
        ("S0 1 priority\n1 7", "S0 3 priority\n1 7\nS0 0 sosno", 13, "not valid here"),
        ("priority\n1 7", "sosno\n2 7", 12, "not valid here"),
        ("V2 1 0", "V1 1 0", 13, "V1 states again"),
        ("C0\nv2\n", "", 34, "without the segment C0"),
        ("O0 1\nv2\n", "", 34, "without the segment O0"),
        ("r\n1 4\n0 1 2\n", "", 33, "without the segment r"),
        ("b\n2 -1\n4 3\n", "", 33, "ends too early"),
        ("C1", "C0", 20, "C0 states again"),
        ("C1", "C-1", 20, "not valid here"),
        ("J1 1", "J2 1", 33, "no row or objective for the segment J2"),
        ("G0 1", "G1 1", 35, "no row or objective for the segment G1"),
        ("O0 1", "O0 2", 22, "not valid here"),
        ("n0", "nnan", 21, "not a number"),
        ("n0", "n1e999", 21, "cannot be a coefficient"),
        ("n0", "n0 5", 21, "not valid here"),
        ("n0", "o5\nn-8\nn0.5", 23, "root of a negative number"),
        ("n0", "o54\n0\nn1", 22, "not valid here"),
        ("0 0\n1 1\nJ1", "1 2\n1 1\nJ1", 32, "listed twice"),
        ("r\n1 4", "r\n5 1 1", 25, "complementarity"),
        ("r\n1 4", "r\n1 2 4", 25, "not valid here"),
        ("r\n1 4", "r\n2 inf", 25, "not valid here"),
        ("r\n1 4", "r\n1 -inf", 25, "not valid here"),
        ("n0", "o35", 21, "c1: the operator if-then-else is not supported"),
        ("n0", "o74", 21, "c1: the operator o74 is not supported"),
        ("n0", "f0", 21, "not valid here"),
        ("C1", "F0 1 -1 gamma\nC1", 20, "an imported function"),
        ("C1", "Z0\nC1", 20, "not valid here"),
        ("G0 1\n1 5\n", "G0 1\n", 35, "ends too early"),
    ],
)
def test_a_damaged_or_unsupported_part_is_refused_with_its_line(tmp_path, old, new, line, cause):
    assert NL.count(old) == 1
    assert_refused(tmp_path / "model.nl", NL.replace(old, new), line, cause)


@pytest.mark.parametrize(
    ("body", "terms"),
    [
        ("o1 v0 v1", {"v0": 4, "v1": -1}),
        ("o76 v0 n2", {"v0": 3, "v0*v0": 1}),
        ("o77 v0", {"v0": 3, "v0*v0": 1}),
        ("o2 o78 s2 l3 v1", {"v0": 3, "v1": 8}),
        ("o2 o15 n-2 v1", {"v0": 3, "v1": 2}),
    ],
)
def test_operators_that_pyomo_does_not_write_are_read(tmp_path, body, terms):
    text = NL.replace("n0", body.replace(" ", "\n"))
    assert_states(tmp_path / "model.nl", text, {"c1:": (1, terms, 2)})


def test_a_row_with_no_segment_is_refused(tmp_path):
    text = NL.replace("C1\nn0\n", "").replace("J1 1\n0 3\n", "").replace(" 3 1\n", " 2 1\n")
    assert_refused(tmp_path / "model.nl", text, 32, "without the segment C1")


def test_the_header_says_which_columns_are_whole(tmp_path):
    """In Gay's order, two each: nonlinear in both, in rows, in the objective; linear; binary."""
    header = "g3 1 1 0\n 11 1 0 0 0\n 0 0\n 0 0\n 4 6 2\n 0 0 0 1\n 2 1 1 1 1\n 0 0\n 0 0\n 0\n"
    text = header + "C0\nn0\nr\n3\nb\n" + "0 -5 5\n" * 9 + "2 1\n0 -5 5\n"
    wanted = [(-5, 5), (-5, 5, "whole")] * 3 + [(-5, 5)] * 2
    wanted += [(0, 1, "whole"), (1, 1, "whole"), (-5, 5, "whole")]
    assert_states(tmp_path / "model.nl", text, {f"v{n}": ends for n, ends in enumerate(wanted)})


def test_a_row_of_a_constant_alone_keeps_it(tmp_path):
    text = NL.replace("n0", "n7").replace("J1 1\n0 3\n", "").replace(" 3 1\n", " 2 1\n")
    assert_states(tmp_path / "model.nl", text, {"c1:": (1, {"": 7}, 2)})


@pytest.mark.parametrize(("size", "cause"), [(0, "holds no variable"), (99, "is shorter than")])
def test_an_impossible_number_of_variables_is_refused(tmp_path, size, cause):
    with pytest.raises(decomp.InputError, match=cause):
        read(tmp_path / "model.nl", NL.replace(" 2 2 1 1 0", f" {size} 2 1 1 0"))


@pytest.mark.parametrize(
    ("names", "cause"),
    [("a", "has 1 names"), ("a\nb\nc", "has 3 names"), ("a\na", "name 'a' is used twice")],
)
def test_names_that_do_not_fit_are_refused(tmp_path, names, cause):
    (tmp_path / "model.col").write_text(names)
    with pytest.raises(decomp.InputError, match=cause):
        read(tmp_path / "model.nl", NL)
