"""Which folder holds the kernels, and when a worker asks for them."""

import ast
import os
import shutil
from pathlib import Path

import pytest

from decomp.modelling.compiled import cache
from decomp.modelling.compiled.cache import CannotCompile, KernelCache
from decomp.problems.blend.compiled import patience
from decomp.problems.blend.compiled.cache import CACHE, COMPILER, Kernels

FAMILY = Path(patience.__file__).parents[1]
PARTS = "compiled", *Kernels


def folder():
    """That of the blend family's cache, which is asked afresh."""
    return KernelCache.folder.func(CACHE)


def cache_in(path):
    own = KernelCache(FAMILY, PARTS, COMPILER)
    own.folder = path
    return own


@pytest.fixture
def package(tmp_path, monkeypatch):
    """A copy of the sources, for a user whose folders are all empty."""
    for part in PARTS:
        shutil.copytree(FAMILY / part, tmp_path / "blend" / part, ignore=lambda *_: ["__pycache__"])
    (tmp_path / "tmp").mkdir()
    monkeypatch.setattr(CACHE, "_family", tmp_path / "blend")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "tmp"))
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    return tmp_path / "blend"


def bar(path):
    """Put a file in place of a folder. Unlike permissions, that stops root too."""
    shutil.rmtree(path, ignore_errors=True)
    path.touch()


def test_each_place_that_cannot_be_written_gives_way_to_the_next(package, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "chosen"))
    for place in ("chosen", "blend/compiled/__pycache__", "home/.cache", "tmp"):
        assert folder().is_relative_to(tmp_path / place) and folder().is_dir()
        bar(tmp_path / place)
    with pytest.raises(CannotCompile, match="set NUMBA_CACHE_DIR"):
        folder()


def test_a_package_that_was_filled_and_made_read_only_gives_way(package, tmp_path, monkeypatch):
    filled = folder()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "own"))
    monkeypatch.setattr("os.access", lambda path, mode: path != filled)
    assert folder().is_relative_to(tmp_path / "own" / "decomp")


def test_a_temporary_folder_that_others_can_write_is_not_used(package, tmp_path):
    bar(package / "compiled" / "__pycache__")
    bar(tmp_path / "home")
    assert folder()
    (tmp_path / "tmp" / f"decomp-{os.getuid()}").chmod(0o777)
    with pytest.raises(CannotCompile):
        folder()


def imports_of(path):
    nodes = list(ast.walk(ast.parse(path.read_text())))
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    return names | {own.name for n in nodes if isinstance(n, ast.Import) for own in n.names}


def file_of(module):
    path = Path(*module.split("."))
    return path / "__init__.py" if (FAMILY / path).is_dir() else path.with_suffix(".py")


def sources_of_machine_code():
    """The modules that use the compiler, and those of the family that these import."""
    found, prefix = set(), "decomp.problems.blend."
    for path in (path for part in PARTS for path in (FAMILY / part).glob("*.py")):
        names = imports_of(path)
        if any(name.startswith(("numba", f"{prefix}compiled.jit")) for name in names):
            own = (name.removeprefix(prefix) for name in names if name.startswith(prefix))
            found |= {path.relative_to(FAMILY), *map(file_of, own)}
    return sorted(found)


def test_an_edit_of_any_source_of_machine_code_changes_the_folder(package):
    assert Path("annealing/state.py") in sources_of_machine_code()
    for source in sources_of_machine_code():
        before = folder()
        with (package / source).open("a") as text:
            text.write("\n")
        assert (folder() != before, folder().parent) == (True, before.parent), source


def test_an_edit_of_plain_python_keeps_the_folder(package):
    before = folder()
    (package / "compiled" / "patience.py").write_text("")
    assert folder() == before


def test_each_kind_of_processor_keeps_its_own_kernels(package, monkeypatch):
    before = folder()
    monkeypatch.setattr(cache, "_processor", lambda: ["another"])
    assert folder().parent != before.parent


def test_nobody_compiles_while_another_has_the_lock(tmp_path, monkeypatch):
    monkeypatch.setattr("subprocess.Popen", None)
    is_ready, other = cache_in(tmp_path).is_ready, cache_in(tmp_path)
    with other.locked(wait=False):
        other.marker(Kernels.ANNEALING).touch()
        assert [is_ready(part) for part in Kernels] == [True, False]


def test_a_folder_that_is_cleared_away_during_a_run_is_no_crash(tmp_path):
    with pytest.raises(CannotCompile, match="compiling cannot start"):
        cache_in(tmp_path / "gone").is_ready(Kernels.ANNEALING)


def test_a_small_plant_asks_for_kernels_only_once_its_search_has_lasted(monkeypatch):
    now, part = 100.0, Kernels.ANNEALING
    monkeypatch.setattr(patience, "monotonic", lambda: now)
    monkeypatch.setattr(CACHE, "is_ready", lambda part: True)
    small, large = (patience.Patience(patience.is_large_plant(*size)) for size in [(2, 6), (8, 24)])
    assert (small.may_load(part), large.may_load(part)) == (False, True)
    assert small.may_load(part, is_due=True)
    now += 10
    assert small.may_load(part)
