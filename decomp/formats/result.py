"""The result of a solve, which is also its file format."""

from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from pydantic import Field, create_model

from decomp.errors import InputError
from decomp.formats.files import read_json, write_json
from decomp.formats.result_keys import Restriction, counted, installed_keys
from decomp.formats.schema import Number, Record, validate


class Change(Record):
    """One limit of a mend: its description, its key in the instance, and both values."""

    what: str
    key: str
    old: Number
    new: Number


class Mend(Record):
    """Changes to the limits of an infeasible instance that give it a solution."""

    kind: str
    changes: list[Change]
    verified: bool  # by the replay of a solution of the changed instance
    otherwise: str  # the first limit that this solution breaks without the changes
    summary: str = ""  # the changes in one clause, where they are one event


class Explanation(Record):
    """Why an instance has no solution, and what would give it one."""

    causes: list[str]
    mends: list[Mend]  # the smallest first


class Activity(Record):
    """The time that one worker gave to one kind of work."""

    worker: int
    work: str
    tasks: int
    seconds: Number


class Improvement(Record):
    """The best objective and bound after one of them changed, and the method that changed it."""

    seconds: Number
    objective: Number | None
    bound: Number | None
    changed: str
    method: str


class Source(Record):
    """The file behind a result of a batch."""

    path: str
    digest: str  # of its content
    flags: str  # the digest of the options, and of the files that they name


def relative_gap(objective: float | None, bound: float | None) -> float | None:
    """Return the distance from the objective to the bound, as a fraction of the objective."""
    if objective is None or bound is None:
        return None
    return abs(bound - objective) / max(abs(objective), 1e-9)


class _Verdict(Record):
    """The keys that a file has before the solution."""

    version: Literal[1] = 1
    status: Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"] = "feasible"
    stop_reason: str | None = None
    reason: str | None = None
    sense: Literal["max", "min"] = "max"
    objective: Number | None = None
    bound: Number | None = None
    gap: Number | None = None
    seconds: Number | None = None


class _Details(Record):
    """The keys that a file has after those of the families."""

    variables: dict[str, Number] | None = None
    workers: int | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    versions: dict[str, str] = Field(default_factory=dict)
    input: Source | None = None
    error: str | None = None
    explanation: Explanation | None = None
    activity: list[Activity] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    history: list[Improvement] = Field(default_factory=list)


_METHODS = ("restriction", "restricted_to", "easing", "none_fits", "scoped", "as_infeasible")
_METHODS_FOR_FILES = ("read", "write", "as_json")
_KEYS = installed_keys(
    [*_Verdict.model_fields, *_Details.model_fields, *_METHODS, *_METHODS_FOR_FILES]
)
_FIELDS: dict[str, Any] = {
    name: (field.annotation, field) for keys in _KEYS for name, field in keys.model_fields.items()
}
_FamilyKeys: Any = create_model("_FamilyKeys", __base__=Record, **_FIELDS)
_RESTRICTIONS = [keys.restriction for keys in _KEYS if keys.restriction]
_ONLY_IF_SET = {*_FIELDS, "variables", "input", "error", "explanation", "activity"}
_ONLY_IF_KNOWN = {"reason", *(name for keys in _KEYS for name in keys.omitted_if_none)}


class Result(_Details, _FamilyKeys, _Verdict):  # pydantic orders the keys from the last base on
    """What a solve found and proved. It is an immutable pydantic model.

    Each installed family adds the keys that hold its solutions. Those of the built-in families are
    listed here. In the result of another kind of problem they are empty or None. Unknown keys are
    ignored, so that other tools can write and extend results.

    Attributes:
        version: The version of the file format, which is 1.
        status: `optimal` (the gap is proven closed), `feasible`, `infeasible` (proven),
            `unbounded` (proven) or `unknown`.
        stop_reason: Why the search ended, such as `converged`, `time_limit`, `interrupted`,
            `stalled` or `error`.
        reason: Why there is no solution and what to do about it, where that is known.
        sense: `max` or `min`.
        objective: The value of the solution, recomputed by the replay; None without one.
        bound: A proven bound on the optimum; None without one.
        gap: `abs(bound - objective) / max(abs(objective), 1e-9)`; None unless both are known.
        seconds: The wall-clock time.
        flows: For blend, each transfer, with its `source`, `target`, `period` and `amount`.
        plan_start: For blend, when period 1 begins, if the instance says so.
        earlier_flows: For blend, the transfers of the schedule that the solve started from.
        frozen_periods: For blend, how many periods were kept as in that schedule. The status and
            the bound hold only with those.
        change_cost: For blend, what the objective counts for each transfer added or dropped.
        batches: For a state-task network, each batch, with its `task`, `unit`, `start` and `size`.
        late_shipments: For a state-task network, the parts of orders that leave late.
        campaigns: For tank sizing, what each reactor makes between two event points.
        tanks: For tank sizing, the `size` of the tank for each `product`.
        event_points: For tank sizing, the most event points that the status and bound hold for.
        proven_event_points: For tank sizing, the most for which a solve ended with a proof.
        bound_for_any_event_points: For tank sizing, a bound that holds however many there are.
        stochastic_value: For tank sizing, what the design gains over the scenarios' own tanks.
        slots: For gasoline, the number of time slots that the status and the bound hold for.
        slots_by_period: For gasoline, how many of those slots each period has.
        bound_for_any_slots: For gasoline, a bound that holds however many there are.
        blends: For gasoline, each run of a blender, with its recipe.
        deliveries: For gasoline, each run from a tank to an order.
        variables: For a Pyomo model or a model file, the value of each variable by its name.
        workers: The number of worker processes or MPI ranks.
        options: The options of the solve.
        versions: The versions of decomp and of the solvers.
        input: In a batch, the path of the instance, its digest, and the digest of the options.
        error: In a batch, why the instance failed.
        explanation: For an instance without a solution, the `causes` and the `mends`.
        activity: The seconds that each worker gave to each kind of work.
        warnings: Notices about the input, and faults that the search survived.
        history: The objective and the bound after each improvement, with the method behind it.
    """

    if TYPE_CHECKING:  # the families' keys are not known to a type checker

        def __getattr__(self, name: str) -> Any: ...

    def _limiting(self) -> tuple[Restriction | None, str]:
        for rule in _RESTRICTIONS:
            if count := getattr(self, rule.key):
                return rule, counted(count, rule.thing)
        unrecorded = ((rule, text) for rule in _RESTRICTIONS if (text := rule.unrecorded(self)))
        return next(unrecorded, (None, ""))

    @property
    def restriction(self) -> str:
        """What the status and the bound are limited to, such as "4 slots"; or else empty."""
        return self._limiting()[1]

    @property
    def restricted_parts(self) -> tuple[int, ...]:
        """How the count in its `restriction` is divided, such as the slots among the periods."""
        rule = self._limiting()[0]
        return tuple((rule and rule.parts_key and getattr(self, rule.parts_key)) or ())

    @property
    def restricted_to(self) -> int:
        """The count in `restriction`; 0 if there is none, or if it was not recorded."""
        rule = self._limiting()[0]
        return (rule and getattr(self, rule.key)) or 0

    @property
    def easing(self) -> str:
        """Whether "more" or "fewer" of what `restriction` counts may allow a better solution."""
        rule = self._limiting()[0]
        return rule.easing if rule else ""

    @property
    def none_fits(self) -> bool:
        """Whether it is proven that no solution fits the `restriction`."""
        return any(self.stop_reason == rule.stop_reason for rule in _RESTRICTIONS)

    def scoped(self) -> Self:
        """Withdraw a claim of infeasibility that is proven only within a `restriction`.

        Returns:
            A copy with the status `unknown` and a `reason`; or else this result itself.
        """
        rule, text = self._limiting()
        if self.status != "infeasible" or rule is None:
            return self
        ending = {"stop_reason": rule.stop_reason, "reason": rule.advice.format(text)}
        return self.model_copy(update={"status": "unknown"} | ending)

    def as_infeasible(self, reason: str) -> Self:
        """Claim infeasibility, after a proof that holds without any restriction.

        Args:
            reason: One sentence that says what is proven.

        Returns:
            A copy with the status `infeasible`, and with no bound and no restriction.
        """
        limited = {key for rule in _RESTRICTIONS for key in (rule.key, *rule.dependent_keys)}
        void = {*limited, "bound"} & self.model_fields_set
        ending = {"status": "infeasible", "stop_reason": "converged", "reason": reason}
        return self.model_copy(update=dict.fromkeys(void) | ending)

    @classmethod
    def read(cls, path: str | Path) -> Self:
        """Read a result file.

        Args:
            path: A JSON file, as `write` or `decomp solve --out` writes it.

        Returns:
            The result. It is not replayed; `decomp.check` does that.

        Raises:
            InputError: If the file cannot be read. The message names each wrong value.
        """
        if Path(path).suffix.lower() in (".xlsx", ".csv", ".html"):
            raise InputError(f"{path}: is for people to read; give the result's .json file")
        return validate(cls, read_json(Path(path)), str(path))

    def as_json(self) -> dict[str, Any]:
        """Return the content of the result file, without the keys of other kinds of problem."""
        absent = _ONLY_IF_SET - self.model_fields_set
        absent |= {key for key in _ONLY_IF_KNOWN if getattr(self, key) is None}
        return self.model_dump(mode="json", by_alias=True, exclude=absent)

    def write(self, path: str | Path) -> None:
        """Write the result as JSON. An earlier file stays whole until the new one is complete.

        Args:
            path: The file to write.

        Raises:
            InputError: If it cannot be written.
        """
        write_json(Path(path), self.as_json())
