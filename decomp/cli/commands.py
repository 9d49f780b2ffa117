"""The commands, as a Typer app."""

from importlib import import_module

import typer

_MODULES = {name: name for name in ("solve", "check", "report", "roll", "diff", "convert", "batch")}
_MODULES |= {"compare": "batch", "doctor": "doctor", "generate": "generate"}


def app_for(word: str = "") -> typer.Typer:
    """Return the app with only the command `word`; or with all, if that is no command."""
    app = typer.Typer(
        help="Nonconvex scheduling by decomposition.",
        epilog="decomp -v prints the version. For AMPL and JuMP, decomp STUB -AMPL [KEY=VALUE]... "
        "solves STUB.nl and writes STUB.sol; decomp -= lists the keys.",
        callback=lambda: None,  # or Typer would take a lone command for the whole app
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in [word] if word in _MODULES else _MODULES:
        command = getattr(import_module(f"decomp.cli.{_MODULES[name]}"), name)
        if isinstance(command, typer.Typer):
            app.add_typer(command, name=name)
        else:
            app.command()(command)
    return app
