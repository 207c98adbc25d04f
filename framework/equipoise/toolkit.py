"""What the built-in parts are made with: for authors of merits, globalizations and problem classes.

A direction, a line search or a reference seldom needs more than `equipoise` itself offers.
"""

from equipoise._discovery.registry import registry
from equipoise._optimality.system import Section, System
from equipoise._problems.base import Candidate
from equipoise._problems.evaluation import Evaluation
from equipoise._result import Counts
from equipoise._roles import ROLES, role_of
from equipoise._roles.globalization import Parts
from equipoise._roles.line_search import SHORTEST, shorten
from equipoise._roles.merit import FieldPoint, GapPoint, SmoothPoint, SystemPoint
from equipoise._roles.reference import ReferenceState
from equipoise._solving.descent import Descent
from equipoise._solving.solver import Tuned
from equipoise._support.arrays import Index, Indices, largest, norm
from equipoise._support.deadline import check_time
from equipoise._support.files import file_errors, write_atomically
from equipoise._support.lazy import lazy
from equipoise._support.machine import cores, missing_extra
from equipoise._support.options import number
from equipoise._support.text import read_text
from equipoise._theory.theorems import Theorem

__all__ = [
    "ROLES",
    "SHORTEST",
    "Candidate",
    "Counts",
    "Descent",
    "Evaluation",
    "FieldPoint",
    "GapPoint",
    "Index",
    "Indices",
    "Parts",
    "ReferenceState",
    "Section",
    "SmoothPoint",
    "System",
    "SystemPoint",
    "Theorem",
    "Tuned",
    "check_time",
    "cores",
    "file_errors",
    "largest",
    "lazy",
    "missing_extra",
    "norm",
    "number",
    "read_text",
    "registry",
    "role_of",
    "shorten",
    "write_atomically",
]
