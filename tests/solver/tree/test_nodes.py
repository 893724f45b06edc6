import numpy as np

from solver.tree import nodes


def test_open_nodes_go_depth_first_when_full_and_then_refuse(monkeypatch):
    monkeypatch.setattr(nodes, "MOST_BYTES", 0)
    queue, x = nodes.OpenNodes(1), np.zeros(1)
    kept = [bound for bound in range(100, 0, -1) if queue.push(nodes.Node(x, x, x, bound))]
    assert len(queue) == len(kept) < 100
    assert queue.bound == min(kept)
    assert [queue.pop().bound for _ in kept] == sorted(kept)
