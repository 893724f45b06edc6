import pickle
import socket

import solver
from app.workers.protocol import CRASHED, HEADER, SharedState, framed
from app.workers.session import Session


def test_a_bug_in_the_solver_is_reported_without_the_text_that_it_quotes(monkeypatch):
    def broken(problem, limits):
        raise KeyError(problem["title"])

    monkeypatch.setattr(solver, "prepare", broken)
    ours, theirs = socket.socketpair()
    with ours, theirs:
        ours.sendall(framed(("solve", (b'{"title": "trade secret"}', False))))
        ours.shutdown(socket.SHUT_WR)
        Session(theirs, SharedState()).serve()
        kind, (_, trace) = pickle.loads(ours.recv(2**16)[HEADER.size :])
    assert kind == CRASHED
    assert trace.endswith("KeyError")
    assert "trade secret" not in trace
