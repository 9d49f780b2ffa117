"""What a user can choose for a solve. Importing this loads no solver."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields, replace
from enum import StrEnum
from math import inf, isfinite
from numbers import Integral, Real
from typing import Any, TypeVar

from coordination.lagrangian.rules import Multipliers
from coordination.state.settings import (
    Component,
    LocalSolver,
    Method,
    Partitioning,
    Settings,
)
from decomp.errors import InputError, suggestion
from decomp.modelling.family_options import family_cut_groups, family_options

# The keys of `options` in every result file, in order. The digest of a batch covers them, so a
# name that is added here makes every finished batch start again. Any other option is recorded only
# when it differs from its default.
ALWAYS_RECORDED = (
    *("time_limit", "gap", "workers", "seed", "method", "split", "window", "parts", "multipliers"),
    *("formulation", "cuts", "relaxation", "local_solver", "without", "event_points", "explain"),
)
_KINDS: dict[str, type] = {
    "time_limit": float,
    "gap": float,
    "explain": float,
    "change_cost": float,
}
_KINDS |= {"workers": int, "window": int, "seed": int, "freeze": int}
_LEAST: dict[str, float | None] = {"workers": 1, "window": 1, "seed": 0, "freeze": 0}
_DEMANDS: dict[type | None, tuple[type, str]] = {
    float: (Real, "a number"),
    int: (Integral, "a whole number"),
    bool: (bool, "True or False"),
    str: (str, "a text"),
}
Choice = TypeVar("Choice", bound=str)


class SplitAxis(StrEnum):
    """Whether a plant's Lagrangian blocks are windows of time, parts of its network or tanks."""

    TEMPORAL = "temporal"
    SPATIAL = "spatial"
    TANKS = "tanks"


@dataclass(frozen=True, init=False)
class Options:
    """The flags of `decomp solve`, under the same names. `decomp.solve` describes each.

    The options of the installed families are keywords and attributes too.

    Attributes:
        time_limit: The wall-clock seconds for the whole solve; None for no limit.
        gap: The relative gap that counts as closed.
        workers: The number of worker processes; None for the default.
        seed: The seed of the search's random choices.
        method: The search method.
        split: How a plant is divided into Lagrangian blocks.
        window: The periods in each block; None to let them grow.
        parts: The number or the sizes of the parts of a spatial split.
        multipliers: The rule that moves the multipliers.
        cuts: The list of cut groups, as it was typed. A family reads it with `cut_groups`.
        relaxation: How the relaxation is refined.
        local_solver: The solver for the NLPs.
        without: The list of search components that are switched off. See `uses`.
        explain: The most seconds for finding out why there is no solution.
        freeze: The number of periods that stay as they are in the start.
        change_cost: The cost of each transfer that is added to the start, or dropped from it.
        of_families: The value of each option of the installed families, by name.
    """

    time_limit: float | None = None
    gap: float = 1e-4
    workers: int | None = None
    seed: int = 0
    method: str = Method.AUTO
    split: str = SplitAxis.TEMPORAL
    window: int | None = None
    parts: int | str = 2
    multipliers: str = Multipliers.BUNDLE
    cuts: str = "auto"
    relaxation: str = Partitioning.ADAPTIVE
    local_solver: str = LocalSolver.AUTO
    without: str = "none"
    explain: float = 30.0
    freeze: int = 0
    change_cost: float = 0.0
    of_families: dict[str, Any] = field(default_factory=dict, hash=False)

    def __init__(self, *, of_families: dict[str, Any] | None = None, **given: Any) -> None:
        defaults, own = defaults_of(type(self)), family_options()
        _require_known(given, defaults)
        values = defaults | (of_families or {}) | {n: _plain(v) for n, v in given.items()}
        self.__dict__.update(values, of_families={name: values[name] for name in own})
        self._require_valid()

    def __getattr__(self, name: str) -> Any:
        raise AttributeError(f"no installed family has the option {name!r}")

    @classmethod
    def of(cls, keywords: dict[str, Any]) -> "Options":
        """Make options from a caller's keywords, whose types nothing has checked yet.

        Args:
            keywords: The values that were given, by name.

        Returns:
            The options.

        Raises:
            InputError: If a name is unknown, or a value is of the wrong type or out of range.
        """
        defaults = defaults_of(cls)
        _require_known(keywords, defaults)
        for name, given in keywords.items():
            value, (kind, what) = _plain(given), _DEMANDS.get(kind_of(name), (object, ""))
            if not isinstance(value, kind) and not (value is None and defaults[name] is None):
                raise InputError(f"{name}: must be {what}, not {value!r}")
        return cls(**keywords)

    def uses(self, part: str) -> bool:
        """Tell whether a component of the search is switched on.

        Args:
            part: A word that `--without` takes, such as "planner".

        Returns:
            False if `without` lists it.
        """
        return self.settings.uses(Component(part))

    def cut_groups(self, auto: frozenset[Choice]) -> frozenset[Choice]:
        """Find the cut groups of one family that `cuts` asks for.

        Args:
            auto: The groups that the word `auto` stands for: at least one member of the family's
                `CUT_GROUPS`.

        Returns:
            The chosen members.

        Raises:
            InputError: If `cuts` names a group that this family does not have.
        """
        groups: Any = type(next(iter(auto)))
        return _choices(list(groups), self.cuts, "--cuts", auto)

    @property
    def seconds(self) -> float:
        """The time limit; infinite if there is none."""
        return inf if self.time_limit is None else self.time_limit

    @property
    def settings(self) -> Settings:
        """The options as the search takes them."""
        changes: dict[str, Any] = {}
        for name, option in family_options().items():
            if issubclass(option.kind, StrEnum) and self.of_families[name] != option.default:
                _choice(option.kind, self.of_families[name], f"--{name.replace('_', '-')}")
            changes |= option.settings(self.of_families[name]) if option.settings else {}
        is_spatial = _choice(SplitAxis, self.split, "--split") == SplitAxis.SPATIAL
        sizes = self._part_sizes()
        settings = Settings(
            method=_choice(Method, self.method, "--method"),
            gap=self.gap,
            seed=self.seed,
            window=self.window,
            parts=(sizes[0] if len(sizes) == 1 else len(sizes)) if is_spatial else 1,
            part_sizes=sizes if is_spatial and len(sizes) > 1 else (),
            own_blocks=self.split == SplitAxis.TANKS,
            multipliers=_choice(Multipliers, self.multipliers, "--multipliers"),
            partitioning=_choice(Partitioning, self.relaxation, "--relaxation"),
            local_solver=_choice(LocalSolver, self.local_solver, "--local-solver"),
            without=_choices(list(Component), self.without, "--without"),
        )
        for part in (Component.OWN_BOUND, Component.LAGRANGIAN):
            if settings.own_blocks and not settings.uses(part):
                raise InputError(
                    f"--split: tanks needs the part that --without {part} switches off"
                )
        return replace(settings, **changes)

    def as_record(self) -> dict[str, Any]:
        """Return the options as a result file and the digest of a batch hold them."""
        record = {
            name: getattr(self, name)
            for name, default in defaults_of(type(self)).items()
            if name in ALWAYS_RECORDED or getattr(self, name) != default
        }
        return record | {"time_limit": None if self.seconds == inf else self.seconds}

    def _require_valid(self) -> None:
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"--time-limit: must be 0 seconds or more, not {self.time_limit}")
        if not 0 <= self.explain < inf:
            raise InputError(f"--explain: must be 0 seconds or more, not {self.explain}")
        if not 0 <= self.change_cost < inf:
            raise InputError(f"--change-cost: must be 0 or more, not {self.change_cost}")
        if not 0 <= self.gap < 1:
            raise InputError(f"--gap: must be a fraction from 0 to below 1, not {self.gap}")
        for name, least in (_LEAST | {n: o.least for n, o in family_options().items()}).items():
            if isinstance(value := getattr(self, name), float) and not isfinite(value):
                raise InputError(f"--{name}: must be a finite number, not {value}")
            if None not in (value, least) and value < least:
                raise InputError(f"--{name}: must be {least} or more, not {value}")
        words = [word for groups in family_cut_groups().values() for word in groups]
        _ = self.settings, _choices(words, self.cuts, "--cuts", words or ["auto"])

    def _part_sizes(self) -> tuple[int, ...]:
        words = [word.strip() for word in str(self.parts).split(",")]
        sizes = tuple(int(word) if word.isdecimal() else 0 for word in words)
        if min(sizes) < 1 or sizes == (1,):
            raise InputError(
                f"--parts: must be a number from 2, or sizes such as 4,4,5, not {self.parts!r}"
            )
        return sizes


def defaults_of(options: type[Options]) -> dict[str, Any]:
    """Return the default of every option, the families' too, in the order of a result file."""
    found = {own.name: own.default for own in fields(options) if own.name != "of_families"}
    found |= {name: option.default for name, option in family_options().items()}
    return {name: found[name] for name in ALWAYS_RECORDED if name in found} | found


def kind_of(name: str) -> type | None:
    """Return the type of an option's value; None for one that takes words or is unknown."""
    own = family_options()
    return own[name].kind if name in own else _KINDS.get(name)


def _plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's, which a result file can hold."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return type(value)(map(_plain, value))
    return float(value) if isinstance(value, Real) and not isinstance(value, int) else value


def _require_known(names: Iterable[str], known: dict[str, Any]) -> None:
    for name in names:
        if name not in known:
            raise InputError(f"{name}: unknown option; {suggestion(name, known)}")


def _choice(choices: Iterable[Choice], word: str, flag: str) -> Choice:
    for choice in choices:
        if choice == word:
            return choice
    raise InputError(f"{flag}: {word!r} is unknown; {suggestion(str(word), map(str, choices))}")


def _choices(
    choices: list[Choice], words: str | Iterable[str], flag: str, auto: Iterable[Choice] = ()
) -> frozenset[Choice]:
    """A list such as `1,2,tank`, `all`, `none` or `auto,-symmetry`."""
    chosen: set[Choice] = set()
    for word in map(str.strip, words.split(",") if isinstance(words, str) else map(str, words)):
        if word == "all":
            chosen |= set(choices)
        elif word == "auto" and auto:
            chosen |= set(auto)
        elif word.startswith("-"):
            chosen.discard(_choice(choices, word[1:], flag))
        elif word not in ("none", ""):
            chosen.add(_choice(choices, word, flag))
    return frozenset(chosen)
