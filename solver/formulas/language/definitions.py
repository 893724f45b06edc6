"""The order in which to read definitions, so that each comes after those it uses."""

from collections.abc import Mapping, Sequence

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
        path, pending, depth_of = [root], [iter(uses[root])], {root: 0}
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


def describe_cycle(members: Sequence[str]) -> str:
    shown = list(members[:_MOST_MEMBERS_SHOWN])
    if len(members) > len(shown):
        shown.append(f"({len(members) - len(shown)} more)")
    return f"the definitions form a cycle: {' -> '.join([*shown, members[0]])}"
