"""`decomp roll`."""

from pathlib import Path
from typing import Annotated

from decomp.cli.flags import InputFile, ResultFile
from decomp.errors import InputError, complain, printable, telling
from decomp.formats.files import require_apart, require_writable
from decomp.modelling.flags import flag
from decomp.modelling.options import Options


def roll(
    file: InputFile,
    result: ResultFile,
    after: Annotated[int, flag("The number of periods that have passed.", "N")],
    out: Annotated[Path, flag("The new instance: .json, .xlsx, or a folder for CSV.", "NEXT")],
    rest: Annotated[
        Path | None, flag("Also write the rest of the schedule, for --start.", "RESULT")
    ] = None,
) -> None:
    """Write the instance of the remaining periods, which opens as the schedule leaves the plant."""
    from decomp.solving.conversion import write_case
    from decomp.solving.replanning import rolled

    require_apart({"the instance": file, "the result": result, "--out": out, "--rest": rest})
    if rest is not None:
        require_writable(rest)
        if rest.suffix.lower() != ".json":
            raise InputError(f"--rest: must end in .json, not {rest.name!r}")
    with telling():
        later, remaining, violations = rolled(file, result, after)
    write_case(later, out, Options())
    if rest is not None:
        remaining.write(rest)
    if violations:
        complain(f"warning: the rest of the schedule does not hold in {out}: {violations[0]}")
    print(printable(f"Written to {out}."))
