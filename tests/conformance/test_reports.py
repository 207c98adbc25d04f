import math
import sys
import threading
import time

import pytest

import equipoise as eq
from equipoise import assumptions as a
from equipoise_conformance import check
from tests.conformance.faulty import NeverShrinks


class Silent:
    def slack(self, past):
        return 0.0


class Untestable(Silent):
    guarantees = (a.Assumption("magic", "reference", "it knows the future"),)


class Raises(Silent):
    guarantees = (a.SUMMABLE,)

    def slack(self, past):
        return 0.0 if past.steps < 500 else sys.exit("tired")


class Hangs(Raises):
    def slack(self, past):
        while past.steps > 500:
            time.sleep(0.01)
        return 0.0


class Borderline(Raises):
    def slack(self, past):
        return 1 / ((past.steps + 2) * math.log(past.steps + 2) ** 1.01)


class PartlyTestable(Silent):
    guarantees = (a.SUMMABLE, *Untestable.guarantees)


@pytest.mark.parametrize(
    ("part", "failure"),
    [
        (Silent, "it declares no guarantee"),
        (Untestable, "none of its guarantees could be tested"),
        (Borderline, "none of its guarantees could be tested"),
        (PartlyTestable, "magic could not be settled"),
        (eq.Solver(direction="frank-wolfe", reference="max"), "no theorem covers it"),
    ],
)
def test_what_was_not_tested_does_not_pass(part, failure):
    report = check(part)
    assert (report.passed, report.failure, report.violations) == (False, failure, ())


def test_a_part_that_raises_gets_a_report():
    report = check(Raises)
    assert "raised SystemExit in slack" in report["summable"].detail
    assert (report.passed, report["picklable"].verdict) == (False, "held")


def test_a_part_that_hangs_gets_a_report():
    report = check(Hangs, timeout=2, only=["nonnegative-slack", "summable", "picklable"])
    assert [f.verdict for f in report.findings] == ["held", "inconclusive", "held"]
    assert report.failure == "it hangs"


@pytest.mark.parametrize(
    ("after", "verdict"),
    [(lambda t: 1.5 - t, "violated"), (lambda t: t * (1 - 1e-9), "inconclusive")],
    ids=["in circles", "slowly"],
)
def test_a_long_search_is_refuted_only_if_it_repeats_itself(after, verdict, monkeypatch):
    monkeypatch.setattr("equipoise_conformance._situations.lines._MAX_TRIALS", 500)
    part = type("Long", (NeverShrinks,), {"after": staticmethod(after)})
    report = check(part, only=["terminates", "slope-forcing"], options={})
    assert [f.verdict for f in report.findings] == [verdict, "inconclusive"]


def test_a_search_that_hangs_is_ended_and_never_compiled():
    class Spins:
        guarantees = (a.TERMINATES,)

        def search(self, line):
            while True:
                pass

    threads = threading.active_count()
    report = check(Spins, timeout=0.5, problems=["braess"], only="terminates")
    assert report.failure == "it hangs"
    assert "still in search" in report["terminates"].detail
    assert threading.active_count() == threads


def test_the_command_on_a_spec(cli):
    run = cli("check", "max(window=3)", "--effort", "0.1", "--option", "window=2")
    assert run.exit_code == 0
    assert "held            within-window [Lemma 8]" in run.stdout
    assert "summable" not in run.stdout
    assert "never prove" in run.stdout


def test_the_command_on_a_faulty_class(cli):
    run = cli("check", "tests.conformance.faulty:InfiniteFirstSlack", "--json")
    assert (run.exit_code, run.json["passed"]) == (1, False)
    finding = next(f for f in run.json["reports"][0]["findings"] if f["verdict"] == "violated")
    assert (finding["check"], finding["counterexample"]["slack"]) == ("within-window", "inf")


def test_the_markdown_table(cli):
    rows = [
        line
        for line in cli("check", "armijo", "--markdown", "--effort", "0.1").stdout.splitlines()
        if "|" in line
    ]
    assert {row.replace("\\|", "").count("|") for row in rows} == {5}
    assert "| armijo | all | passed |" in rows[2]


@pytest.mark.parametrize(
    "arguments",
    [
        ["armijoo"],
        ["max", "--only", "descent"],
        ["os:getcwd"],
        ["--seed", "-1"],
        ["max", "--effort", "0"],
        ["max", "--option", "window"],
        ["max", "--option", "width=3"],
        ["max", "--option", "window=0"],
        ["--problem", "rosenbrock"],
        ["frank-wolfe", "--problem", "rosenbrock"],
    ],
)
def test_bad_requests(cli, arguments):
    assert cli("check", *arguments).exit_code == 2


def test_checking_everything_reports_a_plugin_and_goes_on(install, python):
    source = """
        import equipoise as eq

        class Needy:
            def __init__(self, required): ...
            def slack(self, past): ...

        @eq.hook
        def equipoise_parts():
            return {"needy": Needy}
    """
    # The built-ins have tests of their own, so only a few entries are left.
    few = """if True:
        from equipoise.cli import main
        from equipoise.toolkit import registry
        from equipoise_conformance import _cli

        class Few:
            failures = registry().failures

            def of_kind(self, *kinds):
                names = ("needy", "full-step", "spg")
                return [entry for entry in registry().of_kind(*kinds) if entry.name in names]

        _cli.registry = Few
        main(["check", "--effort", "0.1"])
    """
    run = python("-c", few, PYTHONPATH=install("needy_rules", source))
    assert run.returncode == 1
    assert "needy: FAILED" in run.stdout
    assert "solver spg: passed" in run.stdout
    assert "full-step: not passed: it declares no guarantee" in run.stdout


def test_as_pytest_cases(python, tmp_path):
    (tmp_path / "test_mine.py").write_text(
        "from equipoise_conformance import pytest_cases\n"
        "class Silent:\n"
        "    def slack(self, past): return -1.0\n"
        "test_parts = pytest_cases('max', Silent(), effort=0.1, options={})\n"
    )
    run = python("-m", "pytest", "-q")
    failed = [
        line.split("[")[1].split("]")[0]
        for line in run.stdout.splitlines()
        if line.startswith("FAILED")
    ]
    assert failed == ["Silent-nonnegative-slack", "Silent-passes"]


def test_a_name_that_a_part_and_a_method_share(cli):
    def roles(*arguments):
        return [report["role"] for report in cli("check", *arguments, "--json").json["reports"]]

    assert check("lbfgs", only="picklable").role == "direction"
    assert roles("lbfgs(memory=3)", "--only", "picklable") == ["direction", "solver"]
    assert roles("lbfgs", "--only", "level-set") == ["solver"]
    assert "memory must be" in cli("check", "lbfgs(memory=0)").stderr


def test_a_class_by_its_module_is_checked_once(cli):
    assert len(cli("check", "equipoise_methods:Cyclic", "--json").json["reports"]) == 1


def test_a_direction_that_leaves_the_set_is_not_blamed_for_what_it_does_outside():
    class Twice:
        needs, guarantees = (a.GRADIENT, a.PROJECTION), (a.FEASIBLE, a.DESCENT)

        def propose(self, block):
            return eq.Step(2 * block.over.projected_step(block.x, -block.gradient), max_step=1.0)

    report = check(Twice(), only=["feasible", "descent"])
    assert [finding.check for finding in report.violations] == ["feasible"]
