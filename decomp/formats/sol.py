"""AMPL's `.sol` file, after Gay, "Hooking Your Solver to AMPL". Clients all read its text form."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from decomp.errors import InputError, printable
from decomp.formats.files import write_text

_USUAL_OPTIONS = (1, 1, 0)
_REAL_ON_OBJECTIVE, _REAL_ON_PROBLEM = 6, 7  # kinds of suffix


@dataclass(frozen=True)
class Header:
    """What a `.sol` file repeats of the first two lines of its `.nl` file, text or binary."""

    options: tuple[int, ...]
    tolerance: float | None  # AMPL's on the bounds of variables, if its second option is 3
    columns: int
    rows: int
    objectives: int

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read the header of the `.nl` file at `path`. Raises InputError if it has none."""
        try:
            with path.open("rb") as stream:
                first, second = (stream.readline(10_000).partition(b"#")[0] for _ in range(2))
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from None
        try:
            count, *words = first[1:].split() or [b"0"]
            options = tuple(int(word) for word in words[: int(count)])
            tolerance = float(words[len(options)]) if options[1:2] == (3,) else None
            columns, rows, objectives = map(int, second.split()[:3])
        except (ValueError, IndexError):
            raise InputError(f"{path}: does not begin as an .nl file does") from None
        return cls(options or _USUAL_OPTIONS, tolerance, columns, rows, objectives)


def write_sol(
    path: Path,
    header: Header,
    message: str,
    code: int,
    *,
    values: Sequence[float] = (),
    duals: Sequence[float] = (),
    bound: float | None = None,
) -> None:
    """Write the answer to an `.nl` file.

    Args:
        path: The `.sol` file.
        header: That of the `.nl` file.
        message: What the client shows. It is put on one line, since an empty line would end it.
        code: AMPL's `solve_result_num`.
        values: One for each column, in the order of the `.nl` file; or none.
        duals: One for each row, in the order of the `.nl` file; or none.
        bound: The proven bound, for the suffix `bestbound` of the objective and of the problem.
    """
    if len(values) not in (0, header.columns) or len(duals) not in (0, header.rows):
        raise ValueError("a .sol file holds a number for every column or row, or for none")
    tolerance = [] if header.tolerance is None else [header.tolerance]
    lines = [
        *(printable(" ".join(message.split())), "", "Options"),
        *(len(header.options) + 2 * len(tolerance), *header.options),
        *(header.rows, len(duals), header.columns, len(values), *tolerance),
        *map(float, [*duals, *values]),
        f"objno 0 {code}",
    ]
    if bound is not None:
        for kind in [_REAL_ON_OBJECTIVE] * bool(header.objectives) + [_REAL_ON_PROBLEM]:
            lines += [f"suffix {kind} 1 {len('bestbound') + 1} 0 0", "bestbound", f"0 {bound}"]
    write_text(path, "".join(f"{line}\n" for line in lines))
