"""What helps a user to fill in a workbook: a line for each column, and lists to choose from."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Guide(NamedTuple):
    """The help for one column of a sheet, or for one setting.

    Attributes:
        text: What to write there.
        names_from: The sheets whose first column has the names to choose from.
        words: Or the words to choose from.
    """

    text: str
    names_from: Sequence[str] = ()
    words: Sequence[str] = ()


Guides = Mapping[str, Mapping[str, Guide]]
"""The guides of a workbook, by sheet and then by header."""
