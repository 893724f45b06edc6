import pickle
import socket

import solver
from app.workers.protocol import CRASHED, HEADER, SharedState, framed
from app.workers.session import Session


def failure_of(monkeypatch, prepare):
    monkeypatch.setattr(solver, "prepare", prepare)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall(framed(("solve", (b'{"title": "trade secret"}', False))))
        ours.shutdown(socket.SHUT_WR)
        Session(theirs, SharedState()).serve()
        kind, failure = pickle.loads(ours.recv(2**16)[HEADER.size :])
    assert kind == CRASHED
    return failure


def test_a_library_that_runs_out_of_memory_in_its_own_words_is_understood(monkeypatch):
    def superlu(problem, limits):
        raise RuntimeError("SUPERLU_MALLOC fails for buf in intCalloc()")

    error, _ = failure_of(monkeypatch, superlu)
    assert (error.status, "GRG_MAX_WORKER_BYTES" in error.detail) == (422, True)


def test_a_bug_in_the_solver_is_reported_without_the_text_that_it_quotes(monkeypatch):
    def broken(problem, limits):
        raise KeyError(problem["title"])

    _, trace = failure_of(monkeypatch, broken)
    assert trace.endswith("KeyError")
    assert "trade secret" not in trace
