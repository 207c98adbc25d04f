"""What the result of a system says beyond its status: causes, advice and the worst rows."""

from typing import Any

from equipoise._optimality import diagnosis
from equipoise._optimality.units import REMARK
from equipoise._result import GAVE_UP


def explained(system: Any, fields: dict[str, Any]) -> dict[str, Any]:
    """Return the fields of the result at a `System`, with their message and `reachable_tol`."""
    conditions, message, tol = system.conditions, fields["message"], None
    if fields["status"].success:
        outlook = conditions.outlook(system, least=0.0)
        sentences = [message, outlook and outlook.sentence(conditions.variable)]
    else:
        doubted = system.residual < fields["residual"]
        refuted = doubted and fields["residual"] <= conditions.further_residual(system)
        sentences = [message + REMARK * (doubted and not refuted)]
        if fields["status"] in GAVE_UP and system.defined:  # after a limit nothing is evaluated
            tol = None if doubted else diagnosis.reachable(system, system.noise)
            sentences[:0] = [] if tol or refuted else conditions.findings(system)
        rough = system.noise > 0.1 * fields["residual"]
        if tol:
            limit = "finite differences allow" if rough else "rounding allows"
            sentences.append(f"Here {limit} no better: tol={tol:g} can be reached.")
        elif not doubted:
            sentences += diagnosis.worst_rows(system, conditions)
        if rough:
            noise = f"{system.noise:.1e}"
            sentences.append(
                f"Finite differences are accurate only to {noise} here: pass the derivatives."
            )
    counts = {"nfev": conditions.counts.nfev, "njev": conditions.counts.njev}
    return fields | counts | {"message": " ".join(filter(None, sentences)), "reachable_tol": tol}
