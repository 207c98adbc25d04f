"""The degree of nonmonotonicity: section 5.4 and Figure 5.1 in Galli (2020)."""

from equipoise.studies import Table
from equipoise_reproductions._lab import Lab
from equipoise_reproductions._networks import NETWORKS, networks

# The defaults of `controlled` are the section's W, B and omega.
_REFERENCES = {
    "MON": "monotone",
    "ONM": "controlled(beta=1)",
    "SNM": "controlled(beta=2)",
    "WNM": "controlled(beta=0.5)",
}
_MEASURES = {"steps": "nit", "evaluations": "nfev"}


def reproduce(lab: Lab) -> None:
    """Run `ida` with each reference to a rough gap and to an accurate one."""
    problems = networks(lab, list(NETWORKS), (8, 12, 16, 20))
    solvers = {name: {"method": "ida", "reference": spec} for name, spec in _REFERENCES.items()}
    studies = {gap: lab.run(solvers, problems, tol=float(gap)) for gap in ("1e-2", "1e-7")}
    rows, panels = [], {}
    for title, measure in _MEASURES.items():
        for gap, results in studies.items():
            panels[f"{title} to a gap of {gap}"] = results.performance_profile(measure)
            for name in problems:
                runs = results.select(problems=name)
                costs = (getattr(run, measure) if run.success else None for run in runs)
                rows.append([title, gap, name, *costs])
    lab.table(Table(("count", "gap", "network", *solvers), rows))
    lab.profiles(panels)
