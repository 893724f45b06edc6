"""The values of the definitions that a problem names in `outputs`."""

from solver.base.model import Vector
from solver.reading.problem import Problem
from solver.results.answers import Named


def outputs_at(problem: Problem, x: Vector) -> Named:
    questions = problem.questions
    if questions is None or questions.outputs is None:
        return {}
    arrays = zip(questions.output_names, questions.outputs.at(x), strict=True)
    return {name: array if array.ndim else float(array) for name, array in arrays}
