"""Write catalogue.md from the registry: `python docs/make_catalogue.py`."""

import inspect
import re
from pathlib import Path

import equipoise as eq
from equipoise._specs import shown
from equipoise.assumptions import guarantees_of, needs_of
from equipoise.toolkit import ROLES, registry

PAGE = Path(__file__).with_name("catalogue.md")
TITLES = {
    "method": "Methods",
    "direction": "Directions",
    "line_search": "Line searches",
    "reference": "References",
    "globalization": "Globalizations",
    "merit": "Merit functions",
    "selector": "Block selectors",
}
HEAD = """<!-- Written by make_catalogue.py from the docstrings. Edit those, and run it again. -->

# Catalogue

Every built-in method and part, with its options. Guarantees are those of the default options;
`equipoise explain` gives them for others. g is the merit's gradient, d the direction and t the step
length; F is a system's residuals and J its Jacobian. [The papers](papers.md) lists the sources.
"""


def plain(text):
    """Return a docstring's words on one line, with nothing that Markdown would take for markup."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()))
    return "".join(p if p[:1] == "`" else re.sub(r"[*_<|\[]", r"\\\g<0>", p) for p in pieces)


def described(entry):
    """Yield the paragraphs on one method or part."""
    text, _, fields = inspect.getdoc(entry.factory).partition("\nAttributes:\n")
    meanings = dict(re.findall(r"(?ms)^    (\w+): (.*?)(?=^    \w+: |\Z)", fields))
    yield f"### `{entry.name}`"
    yield from map(plain, text.strip().split("\n\n"))
    options = {name: f"`{name}={shown(value)}`" for name, value in entry.options.items()}
    if meanings:
        rows = (f"| {spec} | {plain(meanings.get(name, ''))} |" for name, spec in options.items())
        yield "\n".join(["| Option | Meaning |", "|---|---|", *rows])
    made = entry.factory()
    facts = {"Options": () if meanings else options.values()}
    if entry.kind == "method":
        parts = (getattr(made, role) for role in ROLES)
        facts["Parts"] = [f"`{plain_spec(part)}`" for part in parts if part is not None]
    else:
        facts["Guarantees"] = sorted(each.name for each in guarantees_of(made))
        facts["Needs"] = sorted(each.name for each in needs_of(made))
    yield "\n".join(f"- {name}: {', '.join(found)}" for name, found in facts.items() if found)


def plain_spec(part):
    """Return a part's spec, with its numbers rounded."""
    return re.sub(r"\d\.\d{9,}", lambda match: f"{float(match[0]):.4g}", registry().spec(part))


def page():
    """Return the whole page."""
    paragraphs, named = [HEAD.rstrip()], set()
    for kind, title in TITLES.items():
        paragraphs.append(f"## {title}")
        for entry in registry().of_kind(kind):
            if entry.distribution == "equipoise":
                paragraphs += described(entry)
                named |= guarantees_of(entry.factory()) | needs_of(entry.factory())
    named |= {a for a in vars(eq.assumptions).values() if isinstance(a, eq.assumptions.Assumption)}
    rows = (
        f"| {a.role.replace('_', ' ')} | {a.name} | {plain(a.statement)} | {a.source} |"
        for a in sorted(named, key=lambda a: (a.role, a.name))
    )
    table = "\n".join(["| Role | Name | Statement | Source |", "|---|---|---|---|", *rows])
    return "\n\n".join([*paragraphs, "## Assumptions", table]) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
