"""What to call the columns of a Program in a message to the model's author."""

from decomp.bridge.draft import Draft

_MOST_NAMES = 3


def name_columns(draft: Draft, columns: list[int]) -> str:
    """The first few variables among the columns. If there is none, the first column's origin."""
    if names := _variables(draft, columns):
        return names
    behind, reached = columns[:1], set(columns[:1])
    for column in behind:
        new = set(draft.needs.get(column, ())) - reached
        behind += sorted(new)
        reached |= new
    source = draft.sources.get(columns[0])
    place = "" if source is None else f" in {draft.name_of(source)}"
    return f"an expression of {_variables(draft, behind)}{place}"


def _variables(draft: Draft, columns: list[int]) -> str:
    own = [v for column in columns if (v := draft.variables[column]) is not None]
    names = ", ".join(map(draft.name_of, own[:_MOST_NAMES]))
    return names + " and others" * (len(own) > _MOST_NAMES)
