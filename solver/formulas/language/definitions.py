"""The order in which to read definitions, so that each comes after those it uses."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

_MOST_MEMBERS_SHOWN = 30


def in_dependency_order(uses: Mapping[str, Sequence[str]]) -> tuple[list[str], list[list[str]]]:
    """Every name, and cycles that have no member in common. Depth first, with a stack of its own."""
    order: list[str] = []
    cycles: list[list[str]] = []
    seen: set[str] = set()
    for root in uses:
        if root in seen:
            continue
        seen.add(root)
        path = [root]
        pending = [iter(uses[root])]
        depth_of = {root: 0}
        while path:
            used = next(pending[-1], None)
            if used is None:
                pending.pop()
                depth_of.pop(path[-1], None)
                order.append(path.pop())
            elif used in depth_of:
                cycles.append(path[depth_of[used] :])
                depth_of.clear()
            elif used not in seen:
                seen.add(used)
                depth_of[used] = len(path)
                path.append(used)
                pending.append(iter(uses[used]))
    return order, cycles


def in_groups(uses: Mapping[str, Sequence[str]], order: Sequence[str]) -> list[list[str]]:
    """Names that use each other, as `order` lists them. Each group comes after those that it uses."""
    number = {name: index for index, name in enumerate(order)}
    links = np.array([(number[name], number[used]) for name in order for used in (name, *uses[name])]).T
    _, labels = connected_components(sparse.csr_array((np.ones(links.shape[1]), tuple(links))), connection="strong")
    groups: dict[int, list[str]] = {}
    for name, label in zip(order, labels.tolist(), strict=True):
        groups.setdefault(label, []).append(name)
    group_of = {name: group for group in groups.values() for name in group}
    between = {group[0]: [group_of[used][0] for name in group for used in uses[name]] for group in groups.values()}
    return [group_of[head] for head in in_dependency_order(between)[0]]


def describe_cycle(members: Sequence[str]) -> str:
    shown = list(members[:_MOST_MEMBERS_SHOWN])
    if len(members) > len(shown):
        shown.append(f"({len(members) - len(shown)} more)")
    return f"the definitions form a cycle: {' -> '.join([*shown, members[0]])}"
