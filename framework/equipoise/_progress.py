"""A line of progress on standard error, for runs that take a while."""

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from equipoise._result import Record

_QUIET_SECONDS = 1.0


@contextmanager
def progress_line(wanted: bool | None, tol: float) -> Iterator[Callable[[Record], None]]:
    """Yield a function that shows a record. If `wanted` is None, only a terminal shows it."""
    if wanted is None:
        wanted = sys.stderr is not None and sys.stderr.isatty()
    with ExitStack() as stack:
        status: Any = None
        due = _QUIET_SECONDS

        def show(record: Record) -> None:
            nonlocal status, due
            if not wanted or record.seconds < due:
                return
            due = record.seconds + 0.1
            text = (
                f"step {record.nit:,}  residual {record.residual:.2e} of {tol:.0e}  "
                f"{record.seconds:.0f} s"
            )
            if status is None:
                from rich.console import Console
                from rich.live import Live

                console = Console(stderr=True, force_terminal=True)
                live = Live(text, console=console, transient=True, redirect_stdout=False)
                status = stack.enter_context(live)
            status.update(text, refresh=True)

        yield show
