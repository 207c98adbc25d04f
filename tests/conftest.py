import json
import os
import subprocess
import sys
import textwrap

import pytest
from click.testing import CliRunner
from hypothesis import settings

from equipoise.cli import main
from tests.roads import DATA

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of public networks. Only CI insists on it."""
    if not DATA.is_dir():
        missing = f"no TNTP networks at {DATA}; set EQUIPOISE_TNTP to their folder"
        (pytest.fail if os.environ.get("CI") else pytest.skip)(missing)
    return DATA


@pytest.fixture
def cli():
    """Run a command in this process. `.json` holds its output if it was asked for as JSON."""

    def run(*arguments):
        words = list(map(str, arguments))
        result = CliRunner().invoke(main, words, catch_exceptions=False)
        result.json = json.loads(result.stdout) if "--json" in words and result.stdout else None
        return result

    return run


@pytest.fixture
def python(tmp_path):
    """Run a new interpreter in a temporary folder."""

    def run(*arguments, **environment):
        return subprocess.run(
            [sys.executable, *map(str, arguments)],
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=os.environ | {name: str(value) for name, value in environment.items()},
            timeout=300,
            check=False,
        )

    return run


@pytest.fixture
def install(tmp_path):
    """Lay out a distribution with one plugin module; return the folder to put on the path."""

    def lay_out(name, source):
        site = tmp_path / "site"
        info = site / f"{name}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[equipoise]\nrules = {name}\n")
        (site / f"{name}.py").write_text(textwrap.dedent(source))
        return site

    return lay_out
