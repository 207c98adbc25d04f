"""Traffic assignment: path-based user equilibrium, with your own rules in a compiled kernel."""

from equipoise_traffic._assign import assign
from equipoise_traffic._files.tntp import read_tntp
from equipoise_traffic._network import Demand, Network
from equipoise_traffic._parts import Beckmann, ColumnGeneration
from equipoise_traffic._problem import Assignment
from equipoise_traffic._result import TrafficResult

__all__ = [
    "Assignment",
    "Beckmann",
    "ColumnGeneration",
    "Demand",
    "Network",
    "TrafficResult",
    "assign",
    "read_tntp",
]
