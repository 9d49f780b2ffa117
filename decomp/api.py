"""The library's functions. They import the solvers only when they are called."""

import logging
from contextlib import closing
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from coordination.state.clock import Clock
from decomp.errors import InputError, noticing
from decomp.modelling.options import Options
from decomp.modelling.splits import Split
from decomp.solving.launch import with_workers

if TYPE_CHECKING:
    from coordination import extensions as ext
    from coordination.runtime.workers import Workers
    from decomp.formats.result import Result
    from decomp.modelling.case import Case
    from decomp.solving.preparation import Extensions


def solve(
    problem: Any,
    decomposition: Split | None = None,
    *,
    multiplier_rule: "ext.MultiplierRule | None" = None,
    block_cuts: "ext.BlockCuts | None" = None,
    block_solver: "ext.BlockSolver | None" = None,
    subproblem_solver: "ext.SubproblemSolver | None" = None,
    heuristic: "ext.Heuristic | None" = None,
    progress: "ext.ProgressCallback | None" = None,
    warm_start: bool = False,
    start: "Result | str | Path | None" = None,
    checkpoint: str | Path | None = None,
    resume: bool = False,
    checkpoint_every: float = 10.0,
    load_solutions: bool = True,
    tee: bool = False,
    **options: Any,
) -> "Result":
    """Find a checked solution and a proven bound.

    Under `mpirun`, every rank must call this, and every rank gets the result and the values.

    Args:
        problem: A concrete Pyomo model, a `Problem`, or the path of an instance or a model file.
        decomposition: The model's Lagrangian blocks, from `by_index`, `by_block`, `by_function`,
            `by_graph` or `by_scenario`.
        multiplier_rule: Moves the Lagrangian multipliers, in place of the built-in rule.
        block_cuts: Gives valid cuts for each block.
        block_solver: Solves blocks by your own algorithm, given the prices on their variables.
        subproblem_solver: Solves the blocks' relaxations, in place of HiGHS.
        heuristic: Proposes solutions from the values of a relaxation.
        progress: Is told the objective and the bound as they move, and may end the search.
        warm_start: Whether to start from the values that the model's variables have.
        start: A result, or a result file, whose solution to start from. It is repaired if need be.
        checkpoint: A file in which to keep the state of the search.
        resume: Whether to go on from the checkpoint, if it exists.
        checkpoint_every: The seconds between checkpoints. A new solution is saved sooner.
        load_solutions: Whether to give the model's variables the values of the solution.
        tee: Whether to print the progress. Otherwise it goes to the logger `decomp`.
        **options: The options below, and those of any other installed family. They are the flags
            of `decomp solve`.

    Other Parameters:
        time_limit (float): The wall-clock seconds for the whole call. By default there is no limit.
        gap (float): The relative gap that counts as closed; by default 1e-4.
        workers (int): The number of worker processes; by default the usable cores, or the ranks.
        seed (int): The seed of the search's random choices; by default 0.
        method (str): `auto` (the default), `lagrangian`, `oa` or `refine`.
        split (str): Whether a plant's blocks are `temporal` (the default), `spatial` or `tanks`.
        window (int): The periods in each block. By default the windows grow.
        parts (int | str): For a spatial split, the number of parts (by default 2), or their sizes
            in nodes, such as `"4,4,5"`.
        multipliers (str): The rule that moves the multipliers: `bundle` (the default) or
            `subgradient`.
        cuts (str): A family's cut groups: `auto` (the default), `all`, `none`, or a list such as
            `"auto,-symmetry"`. `decomp solve --help` lists the groups.
        relaxation (str): How products are partitioned: `adaptive` (the default), `pmcr` or `nmdt`.
        local_solver (str): The solver for the NLPs: `auto` (the default), `ipopt` or `slp`.
        without (str): A list of search components to switch off, such as `"probing,planner"`.
        explain (float): The most seconds for finding out why an instance has no solution; by
            default 30.
        freeze (int): For blend, the number of periods that stay as they are in `start`.
        change_cost (float): For blend, the cost of each transfer that is added to `start`, or
            dropped from it.
        formulation (str): For blend, how mixing is modelled: `auto` (the default), `split`,
            `proportion`, `property-flow` or `concentration`.
        event_points (int): For tank sizing, the most event points in a cycle. By default their
            number rises until that gains nothing.
        add_slots (bool): For gasoline, add slots where they gain, also to periods that give theirs.

    Returns:
        The result. An infeasible problem or a search that runs out of time raises nothing: see
        its `status` and `stop_reason`.

    Raises:
        InputError: If the model, a file or an option is faulty or not supported.
    """
    chosen = Options.of(options)
    clock = Clock(chosen.seconds)

    def lead(workers: "Workers") -> "Result":
        from decomp.report import display
        from decomp.report.observers import LoggingObserver
        from decomp.solving.continuation import RestartOptions
        from decomp.solving.preparation import Extensions
        from decomp.solving.study import Study

        with noticing() as notices:
            case = _case_of(problem)
        hooks = multiplier_rule, block_cuts, block_solver, subproblem_solver, heuristic, progress
        extensions = Extensions(decomposition, *hooks, warm_start)
        _require_fit(case, extensions)
        source = str(problem) if _is_path(problem) else ""
        restart = RestartOptions(_as_path(checkpoint), resume, _as_path(start), checkpoint_every)
        with closing(display.PlainProgress(False) if tee else LoggingObserver()) as observer:
            solving = Study(case, source, chosen, extensions, clock, observer, restart, notices)
            solving.save(result := solving.run(workers))
        for warning in result.warnings:
            logging.getLogger("decomp").warning(warning)
        if tee:
            display.show(
                "\n".join([display.summary(result, case.objective_name), *result.warnings])
            )
        return result

    result = with_workers(chosen.workers, lead, clock, share=True)
    assert result is not None
    if load_solutions and not _is_path(problem):
        load(problem, result)
    return result


def load(model: Any, result: "Result") -> None:
    """Give the variables of a Pyomo model their values from a result, by name.

    If the model has the import suffix `dual` or `rc`, a local solve from those values fills it.

    Args:
        model: The Pyomo model or `Problem` that was solved, or one with the same names.
        result: Its result. If that holds no solution, the variables keep their values.

    Raises:
        InputError: If the model has a component that decomp does not support.
    """
    from decomp.solving.model_case import ModelCase

    (case := ModelCase.of(model)).load(result)
    if case.wants_duals():
        from decomp.solving.duals import load_duals

        load_duals(case, result)


def check(problem: Any, result: "Result | str | Path") -> list[str]:
    """Replay a result against what was solved.

    The solution is checked against every limit. The bound cannot be replayed, so it is only
    checked against the solution and the status.

    Args:
        problem: As for `solve`.
        result: A result, or the path of a result file.

    Returns:
        A line for each violation. The result holds if there is none.

    Raises:
        InputError: If a file is faulty, or the result is of another kind of problem.
    """
    from decomp.formats.result import Result
    from decomp.solving.checking import violations

    case = _case_of(problem)
    return violations(case, result if isinstance(result, Result) else Result.read(result))


def describe(problem: Any, decomposition: Split) -> str:
    """Show how a split divides a model, without solving anything.

    Args:
        problem: As for `solve`.
        decomposition: A split, from `by_index`, `by_block`, `by_function` or `by_graph`.

    Returns:
        A text that lists the blocks, their sizes and their links.

    Raises:
        InputError: If the model is not supported, or the split does not fit it.
    """
    from decomp.solving.preparation import Extensions, Prepared

    _require_fit(case := _case_of(problem), extensions := Extensions(decomposition))
    built = case.problem(Options(), Clock())
    prepared = Prepared(built, extensions, Clock())
    return "\n".join(prepared.notes[len(built.notes) :])


def _require_fit(case: "Case", extensions: "Extensions") -> None:
    """A kernel block is solved as a copy, whose parts the user's functions would not know."""
    for name in extensions.on_components if getattr(case, "kernel", None) else ():
        raise InputError(f"{name}: is not supported for pyomo.kernel; use a ConcreteModel")


def _is_path(problem: Any) -> bool:
    return isinstance(problem, str | PathLike)


def _as_path(given: Any) -> Any:
    return Path(given) if _is_path(given) else given


def _case_of(problem: Any) -> "Case":
    if _is_path(problem):
        from decomp.solving.cases import read_case

        return read_case(Path(problem))
    from decomp.solving.model_case import ModelCase

    case = ModelCase.of(problem)
    case.notice_fixed_values()
    return case
