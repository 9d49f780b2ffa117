"""The base class of a problem family."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Literal, Self, TypeVar

from decomp.errors import InputError
from decomp.formats.files import digest_of
from decomp.formats.result import Result
from decomp.formats.schema import Key, Part, validate
from decomp.modelling.deadline import Deadline
from decomp.modelling.figures import Section, Table
from decomp.modelling.limits import Alternative, RelaxableLimit
from decomp.modelling.options import Options
from decomp.modelling.overview import Paragraph
from decomp.modelling.study import StudySolver

if TYPE_CHECKING:
    from decomp.formats.tables.guides import Guide
    from decomp.formats.tables.layout import Rows, Sheet
    from decomp.modelling.outline import Outline
    from decomp.modelling.problem import Problem

Instance = TypeVar("Instance", bound=Part)
_ONLY_BLEND = "is for blend instances, and not for this kind of problem"


@dataclass(frozen=True)
class Family(ABC, Generic[Instance]):
    """A kind of problem. An object of a subclass is one instance to solve, check and show.

    A subclass sets `schema` and `solution_keys`, and implements `problem` and `simulate`. All else
    has a default. The package's `family.py` names the subclass `FAMILY`, and its `results.py`
    names a subclass of `ResultKeys` as `KEYS`. It may also have `options.py`, with `OPTIONS` and
    `CUT_GROUPS`, and `command.py`, with a function `generate(seed, ...)` that returns the data of
    a file. An entry point of the group `decomp.families` names the package.

    Attributes:
        instance: The validated content of the file.
        places: If it was read from tables: the sheet and the cell of each key, for messages.
        schema: The record that a file must fit, including its keys `problem` and `version`.
        solution_keys: The result keys that hold a solution. Each is a list.
        sheets: The tables of an instance in a workbook. Without any, instances are JSON only.
        guides: The help and the drop-down lists of a workbook, by sheet and header.
        wording: What a message on a workbook says in place of a text, such as a quoted key.
    """

    instance: Instance
    places: Mapping[Key, str] = field(default_factory=dict, compare=False, repr=False, kw_only=True)
    schema: ClassVar[type[Part]]
    solution_keys: ClassVar[tuple[str, ...]]
    sheets: ClassVar[Sequence["Sheet"]] = ()
    guides: ClassVar[Mapping[str, Mapping[str, "Guide"]]] = {}
    wording: ClassVar[Mapping[str, str]] = {}

    @abstractmethod
    def problem(self, options: Options, clock: Deadline) -> "Problem":
        """Build the model. Import Pyomo only here, so that checking a result stays quick.

        Args:
            options: The options of the solve, including the family's own.
            clock: Call its `check` in long loops, so that the time limit is kept.

        Returns:
            The problem. Its `replay` must give the values of the `solution_keys`.
        """

    @abstractmethod
    def simulate(self, result: Result) -> tuple[float, list[str]]:
        """Check a solution against the instance, with no code of the model.

        Args:
            result: Holds the solution, which may come from another program.

        Returns:
            The objective of the solution, and a line for each limit that it breaks.
        """

    @classmethod
    def of(cls, data: dict[str, Any], source: str = "instance", *located: Any) -> Self:
        """Validate the data of a file.

        Args:
            data: As in a JSON file.
            source: Names the file in messages.
            *located: From a reader of tables: the cell of each key, its own complaints, and the
                wording for messages.

        Returns:
            The case.

        Raises:
            InputError: Listing every mistake, each with its place.
        """
        instance: Any = validate(cls.schema, data, source, *located)
        return cls(instance, places=located[0]) if located else cls(instance)

    @classmethod
    def from_foreign(cls, data: dict[str, Any], source: str) -> dict[str, Any] | None:
        """Recognise a JSON file in another program's format. By default, none is.

        Args:
            data: The content of a file that has no `problem` key.
            source: Names the file in messages.

        Returns:
            The same instance in the family's own keys; None if the format is not known.

        Raises:
            InputError: If the format is known, but the file is faulty.
        """
        return None

    @classmethod
    def compile(cls) -> str:
        """Compile the family's kernels, so that no solve has to. `decomp doctor` calls this.

        Returns:
            A line that says what has been done; by default nothing, and an empty one.
        """
        return ""

    def preload(self, options: Options) -> Callable[[], object] | None:
        """Name what the workers can load while the model is being built. By default, nothing.

        Args:
            options: The options of the solve.

        Returns:
            A function that can be pickled, such as one that imports a slow library; or None.
        """
        return None

    def outline(self, options: Options, clock: Deadline) -> "Outline | None":
        """Give what can run before the model is built, where that would take long.

        It is not asked for if the options or a user's own parts need the model from the start.

        Args:
            options: As for `problem`.
            clock: As for `problem`.

        Returns:
            The outline; or None, the default, to have the model built at once.
        """
        return None

    @property
    def objective_name(self) -> str:
        """What the objective is called in outputs. The default is "cost"."""
        return "cost"

    @property
    def currency(self) -> str:
        """What a report writes after the objective. By default, nothing."""
        return ""

    @property
    def sense(self) -> Literal["max", "min"]:
        """That of the model, or else a solve is refused. By default "max" only for a "profit"."""
        return "max" if self.objective_name == "profit" else "min"

    @property
    def unit(self) -> float:
        """What 1 of the problem's objective stands for, if the model scales it."""
        return 1.0

    @property
    def empty(self) -> dict[str, Any]:
        """The `solution_keys`, with their values when there is no solution."""
        return {key: [] for key in self.solution_keys}

    def data(self) -> dict[str, Any]:
        """Return the instance as in a JSON file."""
        return self.instance.model_dump(mode="json", by_alias=True, exclude_defaults=True)

    def digest(self) -> str:
        """Return the digest of the instance, which ties a checkpoint to it."""
        return digest_of(self.instance.model_dump(exclude={"name"}, exclude_defaults=True))

    def replay(self, result: Result) -> tuple[float, list[str]]:
        """Run `simulate` on a result that may be of any kind of problem.

        Args:
            result: The result to check.

        Returns:
            What `simulate` returns.

        Raises:
            InputError: If the result lacks one of the `solution_keys`.
        """
        for key in set(self.solution_keys) - result.model_fields_set:
            raise InputError(
                f"{key}: is missing in the result; either it is misspelt, or this is the result of "
                "another kind of problem"
            )
        return self.simulate(result)

    def model(self, options: Options, clock: Deadline) -> Any:
        """Build the whole problem for another solver, in the units of the instance.

        Args:
            options: As for `problem`.
            clock: As for `problem`.

        Returns:
            A Pyomo model. The default is that of `problem`.
        """
        return self.problem(options, clock).model

    def tables(self, result: Result) -> dict[str, "Rows"]:
        """Lay out a solution for a spreadsheet.

        Args:
            result: It may hold no solution.

        Returns:
            At least one table, by name, each with its header first. The default is a table for
            each of the `solution_keys`, with a row for each record.
        """
        stored = result.model_dump(mode="json", by_alias=True, include=set(self.solution_keys))
        return {key: _rows(key, stored[key]) for key in self.solution_keys}

    def sections(self, result: Result) -> list[Section]:
        """Give the family's part of the report.

        Args:
            result: It may hold no solution.

        Returns:
            The sections. The default shows each of the `tables` that has rows.
        """
        filled = ((name, rows) for name, rows in self.tables(result).items() if rows[1:])
        return [Section(name.capitalize(), "", [Table(rows)]) for name, rows in filled]

    def overview(self, result: Result) -> list[Paragraph]:
        """Give what `decomp solve` prints after the status.

        Args:
            result: It may hold no solution.

        Returns:
            The paragraphs. The default is the first of the `tables`.
        """
        rows = next(iter(self.tables(result).values()))
        return [Table(rows)] if rows[1:] else []

    def study(self, options: Options, solver: StudySolver) -> Result:
        """Find the answer. A family may override this to run a series of solves.

        Args:
            options: The options of the solve.
            solver: Runs each solve.

        Returns:
            The answer. The default is the result of one solve.
        """
        return solver.solve(self)

    def scope(self) -> dict[str, Any]:
        """Return the result keys that say what was solved, such as a `Restriction`'s count."""
        return {}

    def bound_in(self, earlier: Result) -> bool:
        """Tell whether the bound in a checkpoint holds for this case.

        Args:
            earlier: The checkpoint's result. Its instance has the same `digest`.

        Returns:
            False if that bound was proven for a tighter restriction. The default is True.
        """
        return True

    def causes(self, clock: Deadline) -> list[str]:
        """Say why the instance has no solution.

        Args:
            clock: Call its `check` in long loops.

        Returns:
            Reasons, each of them proven. The default is none.
        """
        return []

    def relaxable_limits(self) -> list[RelaxableLimit]:
        """Return the limits that the search for a mend may ease. The default is none."""
        return []

    def alternatives(self, clock: Deadline) -> list[Alternative]:
        """Give the definite changes that the search for a mend tries, one at a time.

        Args:
            clock: Call its `check` in long loops.

        Returns:
            The changes, the most promising first. The default is none.
        """
        return []

    def with_data(self, data: dict[str, Any]) -> Self:
        """Make the case that the search for a mend tries.

        Args:
            data: This instance with some values changed, as in a JSON file.

        Returns:
            The case. The default is that of `of`.

        Raises:
            InputError: If the data is faulty.
        """
        return self.of(data)

    def replanned(self, earlier: Result, freeze: int, change_cost: float) -> Self:
        """Make the case of a solve that starts from an earlier solution.

        Args:
            earlier: Holds that solution.
            freeze: The number of periods that stay as they are in it.
            change_cost: The cost of each decision that is added to it, or dropped.

        Returns:
            The case. By default it is this one.

        Raises:
            InputError: If the family cannot freeze periods or price changes, which is the default,
                or if the frozen periods no longer hold.
        """
        if freeze or change_cost:
            raise InputError(f"{'--freeze' if freeze else '--change-cost'}: {_ONLY_BLEND}")
        return self

    def rolled(self, result: Result, after: int) -> tuple[Self, Result]:
        """Move the instance on in time, for `decomp roll`.

        Args:
            result: Holds the solution that has been followed.
            after: For how many periods.

        Returns:
            The case of the remaining periods, and a result with the rest of the solution.

        Raises:
            InputError: If the family cannot, which is the default, or those periods do not hold.
        """
        raise InputError(f"roll: {_ONLY_BLEND}")

    def differences(self, before: Result, after: Result) -> list[Paragraph]:
        """Give what `decomp diff` prints.

        Args:
            before: Holds one solution.
            after: Holds the other.

        Returns:
            The paragraphs.

        Raises:
            InputError: If the family cannot compare solutions, which is the default.
        """
        raise InputError(f"diff: {_ONLY_BLEND}")


def _rows(key: str, records: list[Any]) -> "Rows":
    entries = [record if isinstance(record, dict) else {key: record} for record in records]
    header = list(entries[0]) if entries else [key]
    cells = ((entry.get(name) for name in header) for entry in entries)
    return [header, *([str(c) if isinstance(c, dict | list) else c for c in row] for row in cells)]
