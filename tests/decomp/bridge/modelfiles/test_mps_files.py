from math import inf

import pytest

from tests.stated import assert_refused, assert_states

WHOLE = " M 'MARKER' 'INTORG'\n x obj 1 c 2\n M 'MARKER' 'INTEND'\n y c 3"
BODY = {"x": 2, "y": 3}
FIXED = """\
NAME          TWO WORDS
ROWS
 N  net cost
 G  tank 1
COLUMNS
    MARK 1    'MARKER'                 'INTORG'
    crude a   net cost           1.5   tank 1              2.
    MARK 2    'MARKER'                 'INTEND'
    crude b   net cost            3.   $ a comment
              tank 1              4.
RHS
              tank 1              5.
BOUNDS
 UP BND 1     crude a             6.
 MI BND 1     crude b
ENDATA
"""


def mps(rest="", top="NAME t", rows=" L c", columns=" x obj 1 c 2\n y c 3", rhs=" R c 4"):
    """The rows begin in line 4, the columns in line 6, the RHS in line 9, the rest in line 10."""
    return f"{top}\nROWS\n N obj\n{rows}\nCOLUMNS\n{columns}\nRHS\n{rhs}\n{rest}\nENDATA\n"


def bounds(*records, **parts):
    return mps("\n ".join(("BOUNDS", *records)), **parts)


def ranged(kind, width):
    return mps(f"RANGES\n W c {width}", rows=f" {kind} c")


READ = [
    (mps(), {"min": {"x": 1}, "c:": (-inf, BODY, 4), "x": (0, inf)}),
    (mps(rows=" G c", rhs=""), {"c:": (0, BODY, inf)}),
    (mps(rows=" E c $ a comment"), {"c:": (4, BODY, 4)}),
    *((ranged("L", width), {"c:": (1, BODY, 4)}) for width in (3, -3)),
    *((ranged("G", width), {"c:": (4, BODY, 7)}) for width in (3, -3)),
    (ranged("E", 3), {"c:": (4, BODY, 7)}),
    (ranged("E", -3), {"c:": (1, BODY, 4)}),
    (ranged("E", 1e30), {"c:": (4, BODY, inf)}),
    (ranged("L", 1e30), {"c:": (-inf, BODY, 4)}),
    (ranged("L", 0), {"c:": (4, BODY, 4)}),
    (mps("RANGES\n c 1", rhs=" c 4 obj 5"), {"c:": (3, BODY, 4), "min": {"x": 1, "": -5}}),
    (mps(rhs=" R c 1e20"), {"c:": None}),
    (mps(columns=" x c 1.5D-12\n y c -2d+18"), {"c:": (-inf, {"x": 1.5e-12, "y": -2e18}, 4)}),
    (mps(columns="x c 0 c 2\n* y c 9\n\n\ty\tc\t3 $ obj 1"), {"c:": (-inf, BODY, 4), "min": {}}),
    (mps(columns=" RHS c 1\n NAME c 2"), {"c:": (-inf, {"RHS": 1, "NAME": 2}, 4)}),
    (mps(rows=" L c\nLAZYCONS 2\n G d", columns=" x d 1"), {"d:": (0, {"x": 1}, inf)}),
    (mps(rows=" L c\nLAZYCONS\n G d", columns=" x d 1"), {"d:": (0, {"x": 1}, inf)}),
    ("\ufeff" + mps("SOS").lower().replace("\n", "\r\n"), {"c:": (-inf, BODY, 4)}),
    ("ROWS\n L c\nCOLUMNS\n x c 1\nQUADOBJ\n x x 2\nENDATA", {"min": {"x*x": 1}}),
    *(
        (mps(top=top), {"max": {"x": 1}})
        for top in (
            "OBJSENSE MAXIMIZE",
            "OBJSENSE\n    MAX\nNAME",
            "*SENSE:Maximize\nOBJSENSE\nmax",
        )
    ),
    (mps("OBJSENSE\n MIN"), {"min": {"x": 1}}),
    *(
        (mps(top=top, rows=" N c"), {"min": BODY | {"": -4}, "c:": None, "obj:": None})
        for top in ("OBJNAME c", "OBJNAME\n c")
    ),
    (
        mps(rows=" N c"),
        {
            "min": {"x": 1},
            "notices": [
                "line 4: the objective is 'obj'; further N rows, such as 'c', limit nothing"
            ],
        },
    ),
    (
        bounds("UP B x 1", "UP C x 2", rhs=" R c 4\n S c 9"),
        {
            "c:": (-inf, BODY, 4),
            "x": (0, 1),
            "notices": [
                "line 10: 'S' is a further RHS set, and only 'R' counts",
                "line 13: 'C' is a further BOUNDS set, and only 'B' counts",
            ],
        },
    ),
    (bounds("LO B x -1", "UP B x 2", "FX B y -3"), {"x": (-1, 2), "y": (-3, -3)}),
    (bounds("FR B x", "UP B x -2", "UP B y 5", "MI B y"), {"x": (-inf, -2), "y": (-inf, 5)}),
    (bounds("UP B x 2", "UP B x 7", "FX B y 1", "PL B y"), {"x": (0, 7), "y": (1, inf)}),
    (bounds("UP B x -1", "LO B x -4", "UP B y 0"), {"x": (-4, -1), "y": (0, 0)}),
    (bounds("BV B x", "FX B x 0", "BV B y 1"), {"x": (0, 0, "whole"), "y": (0, 1, "whole")}),
    (bounds("LI B x -2", "UI B y 5"), {"x": (-2, inf, "whole"), "y": (0, 5, "whole")}),
    (bounds("LO B x -1e30", "UP B x Infinity", "UP B y 1e20"), {"x": (-inf, inf), "y": (0, inf)}),
    (bounds("MI x", "UP x 3", "BV y 1"), {"x": (-inf, 3), "y": (0, 1, "whole")}),
    (bounds("FR x y"), {"x": (0, inf), "y": (-inf, inf)}),
    (mps(columns=WHOLE), {"x": (0, 1, "whole"), "y": (0, inf)}),
    (bounds("LO B x 0", columns=WHOLE), {"x": (0, inf, "whole")}),
    *(
        (mps(section), {"min": {"x": 1, "x*x": 3, "x*y": 5}})
        for section in (
            "QUADOBJ\n x x 6\n y x 5",
            "QSECTION obj\n x x 6 y 5",
            "QMATRIX\n x x 6\n x y 5\n y x 5",
        )
    ),
    (mps("QCMATRIX c\n x x 6\n x y 5\n y x 5"), {"c:": (-inf, BODY | {"x*x": 6, "x*y": 10}, 4)}),
    (
        FIXED,
        {
            "min": {"crude a": 1.5, "crude b": 3},
            "tank 1:": (5, {"crude a": 2, "crude b": 4}, inf),
            "crude a": (0, 6, "whole"),
            "crude b": (-inf, inf),
        },
    ),
    (mps(rhs=" R c 4\n obj 5"), {"min": {"x": 1, "": -5}}),
    (mps(rhs=" c c 4"), {"c:": (-inf, BODY, 4)}),
    (mps(rows=" L $c", columns=" x obj 1 $c 2", rhs=""), {"$c:": (-inf, {"x": 2}, 0)}),
    (mps(columns=" x c 1\n 2 c 1", rest="BOUNDS\n UP x 2"), {"x": (0, 2), "2": (0, inf)}),
    (bounds("UP x y 2"), {"x": (0, inf), "y": (0, 2)}),
    (FIXED.replace("   1.5   tank", "   1.525 tank"), {"min": {"crude a": 1.525, "crude b": 3}}),
    (FIXED.replace("  2.\n", "  2.25\n"), {"tank 1:": (5, {"crude a": 2.25, "crude b": 4}, inf)}),
    (
        FIXED.replace(
            "ENDATA", "QCMATRIX      tank 1\n    crude a   crude a             3.\nENDATA"
        ),
        {"tank 1:": (5, {"crude a": 2, "crude b": 4, "crude a*crude a": 3}, inf)},
    ),
]

REFUSED = [
    (mps().removesuffix("ENDATA\n"), 9, "without ENDATA"),
    (mps() + "QMATRIX\n x x 1\nENDATA", 12, "nothing after ENDATA"),
    (mps("BOUND\n UP B x 1"), 10, "expected a section"),
    (mps(top="NAME t\n MAX"), 2, "expected a section"),
    (mps(top="OBJSENSE"), 2, "OBJSENSE needs its word"),
    (mps(top="OBJSENSE UP"), 1, "MIN or MAX"),
    (mps(top="OBJSENSE MAX\nOBJSENSE MIN"), 2, "given twice"),
    (mps(top="*SENSE:Maximize"), 1, "only a comment says to maximise"),
    (mps(top="OBJNAME c"), 1, "no N row is 'c'"),
    (mps(rows=" L obj"), 4, "'obj' is used twice"),
    (mps(rows=" X c"), 4, "expected N, L, G or E"),
    (mps(rows=" L"), 4, "expected N, L, G or E"),
    (mps(rows=" L c 4"), 4, "expected N, L, G or E"),
    (mps(rows=" N c 2 1 0 0"), 4, "several objectives"),
    (mps(columns=" x ob 1"), 6, "no row 'ob'; did you mean 'obj'"),
    (mps(columns=" x c 1\n x c 1"), 7, "two entries in 'c'"),
    (mps(columns=" x c 1\n y c 1\n x obj 1"), 8, "keep its entries together"),
    (mps(columns=WHOLE.replace("y c", "x c")), 9, "keep its entries together"),
    (mps(columns=" x c 1 obj"), 6, "each have a number"),
    *((mps(columns=f" x c {word}"), 6, "not a number") for word in ("nan", "1,5", "1_0", "2x")),
    (mps(columns=" x c 1e30"), 6, "cannot be a coefficient"),
    (mps(columns=" M 'MARKER' 'INTEND'"), 6, "expected the marker 'INTORG'"),
    (mps(columns=" S1 M 'MARKER' 'SOSORG'"), 6, "sets between markers"),
    (mps(rhs=" R d 4"), 9, "no row 'd'"),
    (mps(rhs=" R c 4 c 5"), 9, "two entries in RHS"),
    (mps(rhs=" R c 4\n S obj 5"), 10, "'S' is a further RHS set"),
    (mps(rhs=" R c -1e30"), 9, "upper limit of -infinity"),
    (mps(rhs=" R obj 1e30"), 9, "cannot be a coefficient or a constant"),
    (mps("RANGES\n W d 1"), 11, "no row 'd'"),
    (mps("RANGES\n W obj 1"), 11, "takes no range"),
    (bounds("UP B z 1"), 11, "no column 'z'"),
    (bounds("UP B x"), 11, "UP takes"),
    (bounds("UP B x 1 y 2"), 11, "UP takes"),
    (bounds("XX B x 1"), 11, "no kind of bound"),
    (bounds("UP B x -1", "UP B y 1"), 11, "negative upper bound and no lower bound"),
    (bounds("LO B x inf"), 11, "lower limit of +infinity"),
    (bounds("BV B x", "UP B x 5"), 12, "outside 0 and 1"),
    (bounds("BV B x", "MI B x"), 12, "outside 0 and 1"),
    (bounds("UP B x 1", "LO C x 1"), 12, "'C' is a further BOUNDS set"),
    (mps(rows=" L c\nUSERCUTS\n L d"), 6, "user cuts"),
    (mps("QUADOBJ\n x y 1\n y x 1"), 12, "given twice"),
    (mps("QUADOBJ\n x z 1"), 11, "no column 'z'"),
    (mps("QUADOBJ\n x y inf"), 11, "cannot be a coefficient"),
    (mps("QMATRIX\n x y 1"), 11, "both orders"),
    (mps("QUADOBJ\n x x 1\nQMATRIX\n x x 1"), 12, "two quadratic sections"),
    (mps("QCMATRIX d\n x x 1"), 10, "no row 'd'"),
    (mps("QCMATRIX obj\n x x 1"), 10, "does not fit"),
    (mps("QSECTION c\n x x 1"), 10, "does not fit"),
    (FIXED.replace("1     crude b", "1     crude c"), 15, "no column 'crude c'"),
    (FIXED.replace("crude b   net", "crude bcd net"), 9, "columns of the fixed format"),
    (FIXED.replace("crude b   net", "crude\tb   net"), 9, "columns of the fixed format"),
    (FIXED.replace("crude a   net", "          net"), 7, "name of the column is missing"),
    (mps(columns=" x obj 1 d 2"), 6, "no row 'd'"),
    (bounds("UP B x 1", "UP C y 1"), 12, "'C' is a further BOUNDS set"),
    (mps("SCENARIOS\n NAME s"), 11, "scenarios"),
    (mps("CSECTION k 0 QUAD\n x"), 11, "cones"),
    (mps("QUADOBJ\n x y 1\n x y 1"), 12, "given twice"),
    (mps("QMATRIX\n x y 1\n y x 1.001"), 11, "both orders"),
    (mps("QCMATRIX\n x x 1"), 10, "no row ''"),
    # A sign or a digit between the fields would be lost.
    *(
        (FIXED.replace(old, new), 7, "columns of the fixed format")
        for old, new in (
            ("cost           1.5", "cost -         1.5"),
            ("1.5   tank", "1.5255tank"),
            ("1              2.", "1   -          2."),
        )
    ),
]


@pytest.mark.parametrize(("text", "wanted"), READ)
def test_each_construct_is_read(tmp_path, text, wanted):
    assert_states(tmp_path / "model.mps", text, wanted)


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED)
def test_what_is_wrong_or_in_doubt_is_refused_with_its_line(tmp_path, text, line, cause):
    assert_refused(tmp_path / "model.mps", text, line, cause)
