"""Suffixes: those that would change the model are refused, and those for results are filled."""

from collections.abc import Iterator
from typing import Any

from pyomo.core import Block, Suffix
from pyomo.gdp import Disjunct

from decomp.errors import InputError, notice

_CHANGING = {
    "relax": "makes integer variables continuous, which is not supported; change their domains",
}
# They steer another solver or a transformation, and leave the optimum as it is.
_HINTS = {
    *("dual", "rc", "slack", "sstatus", "ipopt_zL_in", "ipopt_zU_in", "scaling_factor"),
    *("priority", "direction", "BigM", "LocalVars"),
}
_OF_SETS = {"sosno", "ref", "sos", "sosref"}  # honoured in `ordered`


def require_only_hints(suffix: Any) -> None:
    """Raise an InputError if an export suffix would change the model; warn of an unknown one."""
    name = suffix.local_name
    if not suffix.export_enabled() or name in _HINTS | _OF_SETS or not len(suffix):
        return
    if name not in _CHANGING:
        notice(f"{suffix.name}: this export suffix means nothing to decomp, and is not used")
    elif any(suffix.values()):
        raise InputError(f"{suffix.name}: this suffix {_CHANGING[name]}")


def forget_imported(model: Any) -> None:
    """Empty the model's import suffixes, so that an earlier solver's duals do not pass for ours."""
    for suffix in _imports(model):
        if _lies_in(suffix, model):
            suffix.clear_all_values()
        for key in [key for key in suffix if _lies_in(key, model)]:
            del suffix[key]


def imported_names(model: Any) -> set[str]:
    """The names of the model's import suffixes."""
    return {suffix.local_name for suffix in _imports(model)}


def fill_imported(model: Any, values: dict[str, Any]) -> None:
    """Give each import suffix the `ComponentMap` of its name. In a sub-block, it gets that part."""
    for suffix in _imports(model):
        block = suffix.parent_block()
        takes_all = _lies_in(model, block)
        for key, number in values.get(suffix.local_name, {}).items():
            if takes_all or _lies_in(key, block):
                suffix[key] = number


def _imports(model: Any) -> Iterator[Any]:
    root = model.model() or model
    for suffix in root.component_objects(Suffix, descend_into=(Block, Disjunct)):
        if suffix.active and suffix.import_enabled():
            yield suffix


def _lies_in(component: Any, block: Any) -> bool:
    while component is not None and component is not block:
        component = component.parent_block() if hasattr(component, "parent_block") else None
    return component is block
