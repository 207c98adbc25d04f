"""Tests whether a part keeps the assumptions that it declares."""

from equipoise_conformance._model import (
    Check,
    Inconclusive,
    NotApplicable,
    Probe,
    Violation,
    require,
)
from equipoise_conformance._pytest import pytest_cases
from equipoise_conformance._report import Finding, Report, Verdict, markdown
from equipoise_conformance._runner import check
from equipoise_conformance._specimens import specimens

__all__ = [
    "Check",
    "Finding",
    "Inconclusive",
    "NotApplicable",
    "Probe",
    "Report",
    "Verdict",
    "Violation",
    "check",
    "markdown",
    "pytest_cases",
    "require",
    "specimens",
]
