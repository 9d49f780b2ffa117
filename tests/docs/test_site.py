"""The built site holds the whole public interface, and needs no network."""

import re
import subprocess
import sys
from pathlib import Path

import pytest
import typer

import decomp
from decomp import modelling
from decomp.cli.commands import app_for

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    words = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", folder]
    ended = subprocess.run(words, cwd=ROOT, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr
    return folder


def test_the_reference_has_every_public_name(site):
    page = (site / "reference/python.html").read_text()
    assert [name for name in decomp.__all__ if f'id="decomp.{name}"' not in page] == []
    assert all(getattr(decomp, name) for name in decomp.__all__)


def test_the_reference_has_every_other_name_for_families(site):
    page = (site / "reference/modelling.html").read_text()
    names = set(modelling.__all__) - set(decomp.__all__)
    assert [name for name in names if f'id="decomp.modelling.{name}"' not in page] == []


def test_the_reference_has_every_command_and_flag(site):
    page = (site / "reference/command-line.html").read_text()
    commands = typer.main.get_command(app_for()).commands
    for name in [*commands, "generate-blend", "generate-gasoline"]:
        assert f'id="decomp-{name}"' in page
    flags = [p.opts[0] for p in commands["solve"].params if p.opts[0].startswith("--")]
    assert "--time-limit" in flags
    assert [flag for flag in flags if f">{flag}<" not in page] == []


def test_no_page_loads_anything_from_the_network(site):
    remote = re.compile(r"""(?:src=|<link[^>]*href=|url\(|@import )["']?(?:https?:)?//""")
    files = [*site.rglob("*.html"), *site.rglob("*.css")]
    assert files
    assert [file for file in files if remote.search(file.read_text())] == []
