"""Calling a compiled rule by its address, so that no kernel depends on which rule it is."""

from typing import Any

import numba
import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

import equipoise as eq
from equipoise.toolkit import ReferenceState
from equipoise_traffic._structures import Link

PAST = numba.typeof(eq.Past(0.0, 0.0, 0.0, np.zeros(1), np.zeros(1)))
TRIAL = numba.typeof(eq.Trial(0.0, 0.0, 0.0, 0.0, 0.0))
LINK = numba.typeof(Link(0.0, 0.0, 0.0, 0.0, 0.0))

RETURNS = {PAST: types.float64, TRIAL: types.float64, LINK: types.UniTuple(types.float64, 3)}
"""What a rule returns, by the type of its argument."""


def samples(part: Any, argument: Any) -> list[Any]:
    """Return a few plausible arguments for a part's rule."""
    if argument == LINK:
        return [Link(flow, 100.0, 2.0, 0.15, 4.0) for flow in (30.0, 170.0)]
    if argument == TRIAL:
        return [eq.Trial(0.75, -1.5, 2.0, 0.25, 9.0), eq.Trial(1e-3, -1e-4, 2.0, 0.0, 9.0)]
    state = ReferenceState(part, 9.0)
    changes = -np.linspace(0.5, 1.5, state.changes.size)
    return [eq.Past(float(k), 9.0, -0.5, changes[:k], state.memory.copy()) for k in (3, 100)]


def address_of(dispatcher: Any, signature: Any) -> int:
    """Compile a rule and return its address, which is valid while `dispatcher` lives."""
    dispatcher.compile(signature)
    compiled = dispatcher.overloads[signature.args]
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _call(typing_context: Any, rule: Any, argument: Any) -> Any:
    """`call(rule, argument)`, by numba's own convention.

    Unlike a C callback's, an exception in the rule then reaches the user.
    """
    if argument not in RETURNS:
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention, result, inputs = context.call_conv, RETURNS[argument], (types.voidptr, argument)
        address, options = cgutils.unpack_tuple(builder, values[0])
        function_type = convention.get_function_type(result, inputs)
        function = builder.inttoptr(address, function_type.as_pointer())
        numbers = context.make_array(rule[1])(context, builder, options).data
        arguments = builder.bitcast(numbers, cgutils.voidptr_t), values[1]
        status, value = convention.call_function(builder, function, result, inputs, arguments)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return value

    return RETURNS[argument](rule, argument), generate


call = intrinsic(_call)
