"""Every Python example in the manual runs; those of one page share their names."""

import re
import runpy
from pathlib import Path

import pytest

from equipoise.toolkit import registry, role_of

ROOT = Path(__file__).parents[1]
PAGES = {
    page.name: "\n".join(examples)
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
    if (examples := re.findall(r"(?ms)^```python\n(.*?)^```", page.read_text(encoding="utf-8")))
}


@pytest.mark.parametrize("page", PAGES)
def test_examples(page, python, tmp_path):
    assert "assert " in PAGES[page]
    (tmp_path / "example.py").write_text(PAGES[page], encoding="utf-8")
    run = python("example.py")
    assert run.returncode == 0, run.stderr
    assert "ordinary loop" not in run.stderr


def test_every_spec_of_the_survey_builds():
    page = (ROOT / "docs/nonmonotone.md").read_text(encoding="utf-8")
    rows = re.findall(r"(?m)\| (reference|line search|globalization) \| `(.*)` \|$", page)
    assert len(rows) > 30
    for role, spec in rows:
        assert role_of(registry().build(spec, role.replace(" ", "_")))


def test_the_catalogue_is_up_to_date():
    made = runpy.run_path(str(ROOT / "docs/make_catalogue.py"))
    assert made["PAGE"].read_text(encoding="utf-8") == made["page"](), "run docs/make_catalogue.py"
