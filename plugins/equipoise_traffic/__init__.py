"""Traffic assignment: path-based user equilibrium, with your own rules in a compiled kernel."""

from equipoise_traffic._assign import assign, price_of_anarchy
from equipoise_traffic._costs import Bpr, Conical, LinkCost
from equipoise_traffic._files.reading import read_assignment
from equipoise_traffic._network import Demand, Network
from equipoise_traffic._parts import Beckmann, ColumnGeneration
from equipoise_traffic._problem import Assignment
from equipoise_traffic._result import TrafficResult
from equipoise_traffic._structures import Link

__all__ = [
    "Assignment",
    "Beckmann",
    "Bpr",
    "ColumnGeneration",
    "Conical",
    "Demand",
    "Link",
    "LinkCost",
    "Network",
    "TrafficResult",
    "assign",
    "price_of_anarchy",
    "read_assignment",
]
