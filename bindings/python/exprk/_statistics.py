"""What a stepper has counted and logged, as numbers and arrays."""

import re
from typing import Any

import numpy as np

from ._problem import Problem
from ._space import Array

COUNTERS = ["nfev", "njev", "nlu", "nsteps", "nrejected", "nmatvec", "nadams", "nstiff"]
LOG_FIELDS = {
    **dict.fromkeys(["t", "h", "error", "stiffness"], float),
    **dict.fromkeys(["order", "dimension", "products", "solves"], int),
    **dict.fromkeys(["reason", "method", "engine"], str),
}


def counters(problem: Problem) -> dict[str, Any]:
    if problem.is_trivial:
        return {**dict.fromkeys(COUNTERS, 0), "engine": "none"}
    return problem.stepper.counters()


def rejections(problem: Problem) -> dict[str, int]:
    text = problem.stepper.statistics() if counters(problem)["nrejected"] else ""
    counts = {reason: int(n) for reason, n in re.findall(r"Rejected by (\w+),([1-9]\d*)", text)}
    return dict(sorted(counts.items(), key=lambda item: -item[1]))


def log_of(problem: Problem) -> Array | None:
    if not problem.keeps_log:
        return None
    text = "" if problem.is_trivial else problem.stepper.log()

    def column(name: str, kind: type) -> Array:
        return np.array(list(map(kind, re.findall(rf" {name} = ([^,\n]+)", text))), kind)

    columns = {name: column(name, kind) for name, kind in LOG_FIELDS.items()}
    columns["accepted"] = column("outcome", str) == "accepted"
    fields = [(name, values.dtype) for name, values in columns.items()]
    return np.rec.fromarrays(list(columns.values()), fields)
