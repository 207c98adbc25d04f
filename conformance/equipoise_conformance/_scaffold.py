"""Writing a new plugin package from the template."""

import importlib.util
import keyword
import re
import sys
from importlib.resources import files
from pathlib import Path
from string import Template

import equipoise as eq

_FILES = {
    "pyproject.toml": "pyproject.toml.in",
    "README.md": "README.md.in",
    "src/$module/__init__.py": "package.py.in",
    "src/$module/py.typed": None,
    "tests/test_conformance.py": "tests.py.in",
}


def render(name: str) -> dict[str, str]:
    """Return the text of each file of a plugin called `name`, by its path."""
    module = name.lower().replace("-", "_")
    prefix = module.removeprefix("equipoise_").replace("_", "-")
    words = {"name": name, "module": module, "prefix": prefix}
    folder = files("equipoise_conformance") / "_template"
    return {
        Template(path).substitute(words): Template(
            (folder / source).read_text(encoding="utf-8") if source else ""
        ).substitute(words)
        for path, source in _FILES.items()
    }


def write_plugin(folder: Path) -> None:
    """Make `folder`, which must not exist, and write a plugin of that name into it."""
    module = folder.name.lower().replace("-", "_")
    if not re.fullmatch(r"[a-z]([a-z0-9_]*[a-z0-9])?", module) or keyword.iskeyword(module):
        raise eq.InputError(
            f"{folder.name!r} cannot name a package: use a letter, then letters, digits or hyphens"
        )
    if folder.exists() or folder.is_symlink():
        raise eq.InputError(f"{folder} exists already, and is left as it is")
    if module in sys.stdlib_module_names or importlib.util.find_spec(module):
        raise eq.InputError(f"there is a module {module} already: choose another name")
    try:
        folder.mkdir(parents=True)
        for path, text in render(folder.name).items():
            (folder / path).parent.mkdir(parents=True, exist_ok=True)
            (folder / path).write_text(text, encoding="utf-8")
    except OSError as error:
        raise eq.InputError(f"cannot write {folder}: {error.strerror}") from error
