"""The command line, and what plugins' commands share with it."""

from equipoise.cli._main import main
from equipoise.cli._running import RunOptions, check_output, print_json, run_options

__all__ = ["RunOptions", "check_output", "main", "print_json", "run_options"]
