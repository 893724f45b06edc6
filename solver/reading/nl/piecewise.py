"""A piecewise-linear term, `<<breakpoints; slopes>> x`, written out as a sum of hinges."""

import numpy as np

from solver.reading.nl import tape
from solver.reading.nl.header import damaged
from solver.reading.nl.opcodes import EXCESS, PIECEWISE, SUM, TIMES
from solver.reading.nl.scanning import Items


def without_piecewise_terms(items: Items) -> Items:
    parts = []
    done = 0
    for head in (items.keys == PIECEWISE).nonzero()[0].tolist():
        end = head + 1 + int(items.indices[head])
        parts += [_between(items, done, head), _hinges(_between(items, head + 1, end))]
        done = end
    if not parts:
        return items
    return Items(*map(np.concatenate, zip(*parts, _between(items, done, len(items.keys)), strict=True)))


def _between(items: Items, start: int, end: int) -> Items:
    return Items(items.keys[start:end], items.indices[start:end], items.numbers[start:end])


def _hinges(term: Items) -> Items:
    """`term` holds slopes with breakpoints between them, and then the variable. The function is 0 at 0."""
    if term.keys[-1] != tape.VARIABLE or not np.isin(term.keys[:-1], (tape.NUMBER, tape.INTEGER)).all():
        raise damaged("in a piecewise-linear term (o64)", "slopes, breakpoints and then a variable are expected")
    constants = np.where(term.keys == tape.INTEGER, term.indices, term.numbers)[:-1]
    slopes = constants[::2]
    breakpoints = constants[1::2]
    variable = term.indices[-1]
    with np.errstate(all="ignore"):
        bends = np.diff(slopes)
        at_zero = bends @ np.maximum(-breakpoints, 0)
    # SUM(-at_zero, slopes[0]*x, bend*EXCESS(x, breakpoint), ...)
    start = (SUM, tape.NUMBER, TIMES, tape.NUMBER, tape.VARIABLE)
    hinge = (TIMES, tape.NUMBER, EXCESS, tape.VARIABLE)
    keys = np.concatenate([start, np.tile((*hinge, tape.NUMBER), len(bends))]).astype(np.uint8)
    indices = np.where(keys == tape.VARIABLE, variable, 2).astype(np.int32)
    numbers = np.zeros(len(keys))
    indices[0] = len(bends) + 2
    numbers[1] = -at_zero
    numbers[3] = slopes[0]
    numbers[6::5] = bends
    numbers[9::5] = breakpoints
    return Items(keys, indices, numbers)
