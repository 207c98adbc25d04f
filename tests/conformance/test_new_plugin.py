from pathlib import Path

import pytest

from equipoise_conformance._scaffold import render


def test_a_new_plugin_passes_its_own_tests(cli, python, tmp_path):
    assert cli("new-plugin", tmp_path / "My-Rules").exit_code == 0
    run = python("-m", "pytest", "-q", "My-Rules")
    assert run.returncode == 0, run.stdout
    assert "skipped" not in run.stdout


def test_it_never_overwrites(cli, tmp_path):
    (tmp_path / "rules").mkdir()
    (tmp_path / "rules" / "README.md").write_text("mine")
    run = cli("new-plugin", tmp_path / "rules")
    assert (run.exit_code, "exists already" in run.stderr) == (2, True)
    assert [path.read_text() for path in (tmp_path / "rules").iterdir()] == ["mine"]


@pytest.mark.parametrize("name", ["2fast", "my rules", "class", "json", "equipoise", "a.b"])
def test_names_that_would_not_import(cli, tmp_path, name):
    assert cli("new-plugin", tmp_path / name).exit_code == 2
    assert not list(tmp_path.iterdir())


def test_the_example_is_what_the_command_writes():
    example = Path(__file__).parents[2] / "plugins" / "example"
    for path, text in render("equipoise-example").items():
        assert (example / path).read_text(encoding="utf-8") == text
