"""The LP format of CPLEX, with the variants that other solvers and modelling tools write.

The readers in the solvers' packages drop or change parts of a file, some with no warning.
"""

import re
from difflib import get_close_matches
from math import fsum, inf

from decomp.bridge.modelfiles.lp.general import Generals
from decomp.bridge.modelfiles.lp.sets import Sets
from decomp.bridge.modelfiles.lp.sums import Sums
from decomp.bridge.modelfiles.lp.tokens import UNSUPPORTED, WHOLE_LINES, Tokens
from decomp.bridge.modelfiles.record import COST_PREFIX, Column, Indicator, Record, Row, Sum
from decomp.bridge.modelfiles.source import SEVERAL_OBJECTIVES, Source, as_limit

_OBJECTIVES, _LISTS = ("minimise", "maximise"), ("general", "binary", "semi", "semi_whole")
_RELATIONS = {"<": "<", "<=": "<", "=<": "<", ">": ">", ">=": ">", "=>": ">", "=": "=", "==": "="}
_MIRRORED = {"<": ">", ">": "<", "=": "="}
_LONG_HEADINGS = ("binary", "binaries", "generals", "integers", "semicontinuous")
_TWO_RELATIONS = (
    "this row has two relations; write a range as 1 <= x + y <= 5, and each row on a new line"
)


def read_lp(source: Source) -> Record:
    """What an `.lp` file states. A part that is invalid or unsupported raises a LineError."""
    return _Reader(source).read()


class _Reader:
    def __init__(self, source: Source) -> None:
        self._source, self._record, self._tokens = source, Record(), Tokens(source)
        self._sums = Sums(source, self._tokens, self._column)
        self._sets = Sets(source, self._tokens, self._record, self._member)
        self._generals = Generals(source, self._record, self._column)
        self._thresholds: dict[str, tuple[float, int]] = {}  # variable: its value and its line
        self._sections: list[str] = []
        self._labels: set[str] = set()
        self._binaries: list[Column] = []
        self._with_lower: set[str] = set()
        self._is_right = False  # of a row that has variables on its left
        # Variable: the line to name in a message.
        self._only_right: dict[str, int] = {}
        self._in_no_row: dict[str, int] = {}
        self._costs: dict[str, int] = {}
        self._negative: dict[str, int] = {}

    def read(self) -> Record:
        tokens = self._tokens
        if not tokens.ends_section:
            raise tokens.unexpected("Minimize or Maximize, with no colon")
        while tokens.kind != "end":
            section = self._heading()
            if section in _OBJECTIVES:
                self._objective(section)
            while not tokens.ends_section:
                if section in UNSUPPORTED:
                    raise self._source.error(UNSUPPORTED[section], tokens.line)
                if section in _LISTS:
                    self._listed(section)
                elif section == "bounds":
                    self._bound()
                elif section == "sos":
                    self._sets.read(self._value)
                elif section in WHOLE_LINES:
                    self._generals.read(section, tokens)
                else:
                    self._row(Row(self._label() if tokens.kind == "label" else ""))
        tokens.take()
        if tokens.kind != "nothing":
            raise tokens.unexpected(f"nothing after the End in line {self._source.line}")
        self._finish()
        return self._record

    def _heading(self) -> str:
        tokens, seen = self._tokens, self._sections
        if tokens.kind == "nothing":
            raise tokens.unexpected("End")
        last, section = seen[-1] if seen else "", tokens.kind
        name_fits = last in _LISTS or (last in _OBJECTIVES and tokens.kind_before == "number")
        word = tokens.take()
        is_first = section in (*_OBJECTIVES, "rows") and section not in seen
        begins_sum = tokens.kind == "sign" and not tokens.begins_line and not is_first
        if begins_sum or (name_fits and word in self._record.columns):
            cause = "rename the variable, and give a heading a line of its own"
            raise self._source.error(f"{word!r} could be a heading or a variable; {cause}")
        if section == "several" or (section in _OBJECTIVES and set(seen) & set(_OBJECTIVES)):
            raise self._source.error(SEVERAL_OBJECTIVES)
        seen.append(section)
        return section

    def _column(self, name: str) -> Column:
        column = self._record.columns.get(name)
        if column is None:
            if name[0] == "(" and ")" not in name:
                raise self._source.error("round brackets do not group terms; multiply them out")
            if name.startswith(COST_PREFIX):
                self._costs[name] = self._source.line
            if self._is_right:
                self._only_right[name] = self._source.line
            return self._record.add_column(name)
        if self._only_right and not self._is_right:
            self._only_right.pop(name, None)
        return column

    def _objective(self, section: str) -> None:
        tokens, record = self._tokens, self._record
        record.is_maximised = section == "maximise"
        if tokens.kind == "label":
            tokens.take()
        if not tokens.ends_section:
            record.objective = self._sums.read()
            for constant in record.objective.constants:
                self._source.finite(constant)
        if not tokens.ends_section:
            raise tokens.unexpected("+ or - within the one objective, or Subject To")

    def _relation(self, wanted: str) -> str:
        if self._tokens.kind != "relation":
            raise self._tokens.unexpected(wanted)
        return _RELATIONS[self._tokens.take()]

    def _label(self) -> str:
        tokens = self._tokens
        name = tokens.take()
        if name in self._labels:
            raise self._source.error(f"the constraint name {name!r} is used twice")
        if name.lower() == "bounds" and tokens.begins_line:
            raise self._source.error(
                f"{name!r} could be a heading or a row; a heading has no colon"
            )
        self._labels.add(name)
        return name

    def _arrow(self) -> str:
        """Take the arrow of an indicator, if one comes next. Elsewhere, <- is two tokens."""
        tokens = self._tokens
        if tokens.kind == "arrow":
            return tokens.take()
        if tokens.text != "<":
            return ""
        if tokens.take() + tokens.take() != "<-":
            raise self._source.error(_TWO_RELATIONS)
        return "<-"

    def _indicator(self, left: Sum, right: Sum, arrow: str) -> Indicator:
        is_plain = not (left.products or left.constants or right.has_variables)
        if not is_plain or [a for _, a in left.linear] != [1] or right.constants not in ([0], [1]):
            raise self._source.error(f"an indicator begins with b = 1 {arrow} or b = 0 {arrow}")
        column = self._record.in_order[left.linear[0][0]]
        return Indicator(column, int(right.constants[0]), arrow, self._source.line)

    def _row(self, row: Row) -> None:
        tokens = self._tokens
        left = Sum() if row.name and tokens.kind == "relation" else self._sums.read()
        relation = self._relation("+, -, <=, >= or =")
        if relation == "=" and self._sets.takes(row, left):
            return
        self._is_right = left.has_variables
        right = self._sums.read(ends_with_line=True)
        self._is_right = False
        if relation == "=" and row.indicator is None and (arrow := self._arrow()):
            row.indicator = self._indicator(left, right, arrow)
            self._row(row)
            return
        if tokens.kind == "relation":
            second, last = self._relation(""), self._sums.read(ends_with_line=True)
            if left.has_variables or last.has_variables or second != relation or second == "=":
                raise self._source.error(_TWO_RELATIONS)
            row.body = right
            self._limit(row, right, _MIRRORED[relation], left)
            self._limit(row, right, relation, last)
        elif right.has_variables and tokens.kind == "sign":
            cause = "put the right side of a row on one line, and give the next row a name"
            raise self._source.error(f"this may go on with the row above; {cause}", tokens.line)
        elif right.has_variables and not left.has_variables:
            row.body = right
            self._limit(row, right, _MIRRORED[relation], left)
        else:
            row.body = left
            left.linear += [(column, -factor) for column, factor in right.linear]
            left.products += [(pair, -factor) for pair, factor in right.products]
            self._limit(row, left, relation, right)
        if not (tokens.begins_line or tokens.kind in ("label", "nothing")):
            raise tokens.unexpected("the end of the line")
        self._record.rows.append(row)

    def _limit(self, row: Row, body: Sum, relation: str, other: Sum) -> None:
        finite = self._source.finite
        is_lone = len(other.constants) == 1 and not other.has_variables
        parts = map(as_limit if is_lone else finite, other.constants)
        limit = fsum([*parts, *(-finite(constant) for constant in body.constants)])
        row.lower = row.lower if relation == "<" else limit
        row.upper = row.upper if relation == ">" else limit
        self._source.require_possible(row.name or "this row", row.lower, row.upper)

    def _declared(self) -> Column:
        """The variable of a bound or a list. Writers also list those that no row uses."""
        if self._tokens.kind != "name":
            raise self._tokens.unexpected("a variable")
        return self._member(self._tokens.take())

    def _member(self, name: str) -> Column:
        columns = self._record.columns
        if name not in columns:
            if any(part in columns for part in re.split("[,;]", name)):
                raise self._source.error(f"{name!r} is no variable; part names by spaces alone")
            if name.isalpha() and (near := get_close_matches(name.lower(), _LONG_HEADINGS, 1, 0.8)):
                cause = f"{name!r} is no variable and no heading; did you mean {near[0]!r}?"
                raise self._source.error(cause)
            self._in_no_row[name] = self._source.line
        return self._column(name)

    def _listed(self, section: str) -> None:
        tokens, column = self._tokens, self._declared()
        column.is_whole |= section != "semi"
        column.is_semi |= section.startswith("semi")
        if section == "binary":
            self._binaries.append(column)
        elif section != "general" and _RELATIONS.get(tokens.text) == ">":  # as Xpress writes
            tokens.take()
            self._thresholds[column.name] = self._source.finite(self._value()), self._source.line

    def _value(self) -> float:
        sign = self._sums.sign()
        if self._tokens.kind != "number":
            raise self._tokens.unexpected("a number")
        return as_limit(sign * self._source.number(self._tokens.take()))

    def _bound(self) -> None:
        tokens, limits = self._tokens, []
        if tokens.kind in ("sign", "number"):
            value = self._value()
            limits.append((_MIRRORED[self._relation("<=, >= or =")], value))
        column = self._declared()
        if not limits and tokens.kind == "name" and tokens.text.lower() == "free":
            tokens.take()
            limits = [(">", -inf), ("<", inf)]
        elif not limits or tokens.kind == "relation":
            limits.append(
                (self._relation(f"<=, >=, = or free after {column.name!r}"), self._value())
            )
        if len(limits) == 2 and {limits[0][0], limits[1][0]} != {"<", ">"}:
            raise self._source.error("write two bounds as 1 <= x <= 5")
        if not (tokens.begins_line or tokens.kind == "nothing"):
            raise tokens.unexpected("the end of the line")
        for relation, value in limits:
            if relation != "<":
                column.lower = value
                self._with_lower.add(column.name)
            if relation != ">":
                column.upper = value
        if column.upper < 0:
            self._negative[column.name] = self._source.line
        self._source.require_possible(column.name, column.lower, column.upper)

    def _finish(self) -> None:
        source, record = self._source, self._record
        for name, line in self._only_right.items():  # as in "<= 5 kg" or "<= 1D3"
            cause = "if it is a variable, move it to the left or give it a bound"
            raise source.error(f"{name!r} stands only on the right of rows; {cause}", line)
        for name, (threshold, line) in self._thresholds.items():
            if record.columns[name].lower not in (0, threshold):
                cause = "which solvers combine in different ways; keep one"
                raise source.error(f"{name!r} has a threshold and a lower bound, {cause}", line)
            record.columns[name].lower = threshold
        record.price_cost_curves(source)
        for name, line in self._costs.items():
            if name not in record.curved:
                raise source.error(f"{name!r} has no curve in a PWLObj section", line)
        for column in self._binaries:
            column.lower, column.upper = max(column.lower, 0.0), min(column.upper, 1.0)
        for position, row in enumerate(record.rows):
            if not row.name:
                row.name = f"HiGHS_R{position}"  # the name that users' .dec files have for it
                while row.name in self._labels:
                    row.name += "_"
        for name, line in self._negative.items():
            if name not in self._with_lower and record.columns[name].reach[1] < 0:
                cause = "and keeps its lower bound of 0, so the model is infeasible"
                source.notice(f"{name!r} has a negative upper bound {cause}", line)
                break
        self._name_unused()

    def _name_unused(self) -> None:
        """A slip in a name would leave the intended variable without its bound."""
        if not self._in_no_row:
            return
        record = self._record
        used = record.used_columns()
        if names := [n for n in self._in_no_row if record.columns[n].position not in used]:
            listed = ", ".join(map(repr, names[:10]))
            listed += f" and {len(names) - 10} more" if len(names) > 10 else ""
            text = f"neither the objective nor a row uses {listed}; check the spelling"
            self._source.notice(text, self._in_no_row[names[0]])
