import numpy as np

from solver.tree import tree


def test_open_nodes_go_depth_first_when_full_and_then_refuse(monkeypatch):
    monkeypatch.setattr(tree, "MOST_BYTES", 0)
    nodes, x = tree.OpenNodes(1), np.zeros(1)
    kept = [bound for bound in range(100, 0, -1) if nodes.push(tree.Node(x, x, x, bound))]
    assert len(nodes) == len(kept) < 100
    assert nodes.bound == min(kept)
    assert [nodes.pop().bound for _ in kept] == sorted(kept)
