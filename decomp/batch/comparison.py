"""The results of several batches, side by side."""

from dataclasses import dataclass
from itertools import product
from math import inf
from operator import lt
from pathlib import Path
from statistics import geometric_mean, median

from decomp.errors import InputError
from decomp.formats.files import read_json
from decomp.formats.result import Result
from decomp.formats.schema import validate
from decomp.report.display import columns

_ROUND_OFF = 1e-5
_PROVEN = ("optimal", "infeasible", "unbounded")


@dataclass(frozen=True)
class Outcome:
    """What a comparison needs of one result.

    `value` and `bound` are those of a minimisation, and infinite where there is none.
    """

    status: str
    sign: int
    value: float
    bound: float
    gap: float
    seconds: float  # a run that ends without a proof counts as its time limit
    has_failed: bool
    digest: str | None
    room: float  # the count in its restriction; 0 if that was not recorded, and else infinite
    parts: tuple[int, ...] = ()  # of that count

    @classmethod
    def of(cls, result: Result) -> "Outcome":
        """Return the outcome of a result."""
        sign, is_proven = -1 if result.sense == "max" else 1, result.status in _PROVEN
        value = inf if result.objective is None else sign * result.objective
        bound = -inf if result.bound is None else sign * result.bound
        limit = None if is_proven else result.options.get("time_limit")
        return cls(
            result.status,
            sign,
            -inf if result.status == "unbounded" else value,
            inf if result.status == "infeasible" or result.none_fits else bound,
            0.0 if is_proven else inf if result.gap is None else result.gap,
            max(result.seconds or 0.0, limit if isinstance(limit, float | int) else 0.0),
            result.stop_reason == "error",
            result.input.digest if result.input else None,
            result.restricted_to if result.restriction else inf,
            result.restricted_parts,
        )

    @property
    def is_solved(self) -> bool:
        """Whether the run ended with a proof."""
        return self.status in _PROVEN


def _read(folder: Path) -> dict[str, Outcome]:
    if not folder.is_dir():
        raise InputError(f"{folder}: is no folder; name the --out of a batch")
    files = ((path, read_json(path)) for path in sorted(folder.glob("[!.]*.json")))
    found = {p.stem: Outcome.of(validate(Result, d, str(p))) for p, d in files if "status" in d}
    if not found:
        raise InputError(f"{folder}: holds no result; name the --out of a batch")
    return found


class Comparison:
    """The batches in `folders`, compared on the instances that all have with the same content."""

    def __init__(self, folders: list[Path]) -> None:
        self.runs = {str(folder): _read(folder) for folder in folders}
        names = sorted({name for run in self.runs.values() for name in run})
        self._changed = [
            name
            for name in names
            if len({run[name].digest for run in self.runs.values() if name in run} - {None}) > 1
        ]
        self._alike = [name for name in names if name not in self._changed]
        self.common = [n for n in self._alike if all(n in run for run in self.runs.values())]
        if not self.common:
            raise InputError(f"{', '.join(self.runs)}: have no instance in common")

    def contradictions(self) -> list[str]:
        """Return a line for each bound of one run that cuts off a solution of another."""
        found = []
        for name, (prover, claims), (finder, finds) in product(
            self._alike, self.runs.items(), self.runs.items()
        ):
            claim, find = claims.get(name), finds.get(name)
            if claim is None or find is None or claim.bound <= find.value:
                continue
            if claim.room < find.room or any(map(lt, claim.parts, find.parts)):
                continue  # the bound says nothing about that solution
            if find.value == -inf or claim.bound - find.value > _ROUND_OFF * (1 + abs(find.value)):
                proof = f"the bound {claim.sign * claim.bound:.9g}"
                solution = f"a solution of {find.sign * find.value:.9g}"
                found.append(
                    f"{name}: {prover} claims {'infeasibility' if claim.bound == inf else proof}, "
                    f"but {finder} has {'no optimum' if find.value == -inf else solution}"
                )
        return found

    def text(self, shift: float) -> str:
        """Return the table of the runs, with geometric mean times shifted by `shift` seconds."""

        def mean(run: dict[str, Outcome], names: list[str]) -> str:
            times = [run[name].seconds + shift for name in names]
            return f"{max(geometric_mean(times) - shift, 0):.2f} s" if names else "-"

        easy = [n for n in self.common if all(run[n].is_solved for run in self.runs.values())]
        header = ["run", "solved", "with a solution", "failed", "median gap"]
        rows = [[*header, "mean time", f"on the {len(easy)} that all solve"]]
        for label, run in self.runs.items():
            own = [run[name] for name in self.common]
            marks = [(o.is_solved, abs(o.value) < inf, o.has_failed) for o in own]
            counts = (str(sum(column)) for column in zip(*marks, strict=True))
            gap = "-" if (middle := median(o.gap for o in own)) == inf else f"{middle:.2%}"
            rows.append([label, *counts, gap, mean(run, self.common), mean(run, easy)])
        lines = [
            f"{len(self.common)} instances. Times are geometric means, shifted by {shift:g} s.\n",
            columns(rows) + "\n",
        ]
        if missing := sorted(set(self._alike) - set(self.common)):
            lines.append(f"Left out, as not in every run: {', '.join(missing)}")
        if self._changed:
            lines.append(f"Left out, as their inputs differ: {', '.join(self._changed)}")
        found = [f"CONTRADICTION {line}" for line in self.contradictions()]
        return "\n".join([*lines, *(found or ["No bound contradicts a solution."])])
