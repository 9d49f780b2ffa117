"""An MkDocs hook that writes the reference of the command line from the Typer app."""

from collections.abc import Iterator
from html import escape
from typing import Any

import typer

MARK = "<!-- commands -->"


def on_page_markdown(markdown: str, **_: object) -> str:
    """Replace the mark with a section for each command."""
    if MARK not in markdown:
        return markdown
    from decomp.cli.commands import app_for

    root = typer.main.get_command(app_for())
    lines = _sections(root, root.context_class(root, info_name="decomp"))
    return markdown.replace(MARK, "\n".join(lines))


def _sections(group: Any, parent: Any) -> Iterator[str]:
    for name in group.list_commands(parent):
        command = group.get_command(parent, name)
        context = command.context_class(command, info_name=name, parent=parent)
        path = context.command_path
        usage = " ".join([path, *command.collect_usage_pieces(context)])
        yield f"{'#' * len(path.split())} {path}\n\n{command.help}\n\n```text\n{usage}\n```\n"
        if records := [r for p in command.params if (r := p.get_help_record(context))]:
            yield "| Argument or flag | Meaning |\n| --- | --- |"
            yield from (_row(*record) for record in records)
            yield ""
        if hasattr(command, "list_commands"):
            yield from _sections(command, context)


def _row(term: str, meaning: str) -> str:
    name, _, value = (escape(part).replace("|", " &#124; ") for part in term.partition(" "))
    text = escape(meaning).replace("|", "&#124;")
    return f'| <code style="white-space: nowrap">{name}</code> {value} | {text} |'
