"""The values of the definitions that a problem names in `outputs`."""

import numpy as np
from scipy import sparse

from solver.base.model import Vector
from solver.reading.layout import Blocks
from solver.reading.problem import Problem
from solver.results.answers import Named


def outputs_at(problem: Problem, x: Vector) -> Named:
    return named_outputs(problem, flat_outputs(problem, x))


def flat_outputs(problem: Problem, x: Vector) -> Vector:
    arrays = problem.questions.outputs if problem.questions else None
    return np.concatenate([array.ravel() for array in arrays.at(x)]) if arrays else np.empty(0)


def named_outputs(problem: Problem, flat: Vector) -> Named:
    questions = problem.questions
    if questions is None or questions.outputs is None:
        return {}
    return Blocks(questions.output_names, questions.outputs.shapes).by_name(flat)


def outputs_jacobian(problem: Problem, x: Vector) -> sparse.csr_array:
    arrays = problem.questions.outputs if problem.questions else None
    if arrays is None:
        return sparse.csr_array((0, len(x)))
    return sparse.vstack([arrays.jacobian(x, index) for index in range(len(arrays.shapes))], format="csr")
