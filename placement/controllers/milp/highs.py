"""HiGHS through its own interface, which takes a warm start, gives its bound and can be interrupted."""

from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from placement.controllers.arrays import Floats
from placement.controllers.clock import Clock
from placement.controllers.milp.program import Outcome, Program


def run_highs(
    program: Program,
    clock: Clock,
    start: Floats | None = None,
    seed: int = 0,
    on_values: Callable[[Floats], None] | None = None,
    **options: Any,
) -> Outcome:
    """`options` are HiGHS's own, such as `mip_max_nodes`."""
    if clock.expired:
        return Outcome(None)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    matrix, columns = program.matrix(), len(program.cost)
    upper, integer = np.ones(columns), np.ones(columns, dtype=np.int32)
    upper[program.continuous], integer[program.continuous] = np.inf, 0
    highs.passModel(
        *(columns, matrix.shape[0], matrix.nnz),
        *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), 0.0),
        *(program.cost, np.zeros(columns), upper, program.lower, program.upper),
        *(matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data, integer),
    )
    settings = {"mip_rel_gap": program.gap, "mip_abs_gap": 0.0, "random_seed": seed % 2**31}
    for name, value in {**settings, "time_limit": float(clock.left_s), **options}.items():
        highs.setOptionValue(name, value)
    if start is not None:
        highs.setSolution(columns, np.arange(columns, dtype=np.int32), start)

    def stop_if_due(event: Any) -> None:
        if clock.expired:
            event.interrupt()

    highs.cbMipInterrupt.subscribe(stop_if_due)
    if on_values is not None:
        highs.cbMipImprovingSolution.subscribe(lambda event: on_values(np.array(event.data_out.mip_solution)))
    highs.run()
    # Every variable is bounded below and costs nothing negative, so no program here is unbounded.
    states = highspy.HighsModelStatus
    if highs.getModelStatus() in (states.kInfeasible, states.kUnboundedOrInfeasible):
        return Outcome(None, np.inf)
    info = highs.getInfo()
    found = info.primal_solution_status == int(highspy.SolutionStatus.kSolutionStatusFeasible)
    bound = info.mip_dual_bound if info.valid and np.isfinite(info.mip_dual_bound) else -np.inf
    return Outcome(np.array(highs.getSolution().col_value) if found else None, bound)
