"""Every Python example in the manual runs; those of one page share their names."""

import re
from pathlib import Path

import pytest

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
