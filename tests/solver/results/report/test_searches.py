import numpy as np

from solver import Iteration
from solver.results.log import SearchLog
from solver.results.report.searches import list_searches


def search(number, *, degenerate=False, notes=()):
    worst = -1.23456789012e-100
    return Iteration(
        number, 2, worst, -worst, 500_000, 500_000, 500_000, worst, worst, degenerate, 0, np.ones(1), notes
    )


def test_a_search_is_one_line_followed_by_its_notes():
    log = SearchLog()
    log.record(search(7, degenerate=True, notes=("basis changed",)))
    header, line, note, legend = list_searches(log)
    assert line.split()[:3] == ["7", "2", "-1.23456789e-100"]
    assert len(header) + len(" D") == len(line) <= 100
    assert (note.strip(), legend.strip()) == ("basis changed", "D marks a degenerate step.")


def test_a_huge_run_keeps_both_ends():
    log = SearchLog()
    for number in range(30_000):
        log.record(search(number, notes=("note",)))
    lines = [line.strip() for line in list_searches(log) if line.strip() != "note"]
    assert (lines[1].split()[0], lines[-2].split()[0], len(lines)) == ("0", "29999", 10_005)
    assert "... 19,998 searches are left out ..." in lines
    assert lines[-1] == "Notes after the first 20,000 are left out."
