"""Problems of any size, written as array formulas. Each function returns a request body, the same on every call."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

Body = dict[str, Any]


def control(variables: int) -> Body:
    """Bring a Van der Pol oscillator to rest with a bounded force."""
    points = variables // 3
    return {
        "title": f"Van der Pol control, {points:,} points in time",
        "parameters": {"h": 10 / (points - 1)},
        "variables": [
            {"name": "position", "shape": points},
            {"name": "speed", "shape": points},
            {"name": "force", "shape": points, "lower": -0.4, "upper": 0.75},
        ],
        "definitions": {"acceleration": "(1 - position^2)*speed - position + force"},
        "objective": {"minimize": "h*sum(position^2 + speed^2 + force^2)"},
        "constraints": [
            "position[0] == 1",
            "speed[0] == 0",
            "position[1:] - position[:-1] - h/2*(speed[1:] + speed[:-1]) == 0",
            "speed[1:] - speed[:-1] - h/2*(acceleration[1:] + acceleration[:-1]) == 0",
        ],
    }


def rocket(variables: int) -> Body:
    """Goddard's rocket climbs as high as it can. The start, at rest on the ground with a full tank, is far off."""
    points = variables // 4
    return {
        "title": f"Goddard rocket, {points:,} points in time",
        "parameters": {"steps": points - 1},
        "variables": [
            {"name": "height", "shape": points, "lower": 1, "start": 1},
            {"name": "speed", "shape": points, "lower": 0},
            {"name": "mass", "shape": points, "lower": 0.6, "upper": 1, "start": 1},
            {"name": "thrust", "shape": points, "lower": 0, "upper": 3.5, "start": 1},
            {"name": "duration", "lower": 0.01, "start": 1},
        ],
        "definitions": {
            "half": "duration/steps/2",
            "acceleration": "(thrust - 310*speed^2*exp(500*(1 - height)))/mass - 1/height^2",
        },
        "objective": {"maximize": "height[-1]"},
        "constraints": [
            "height[0] == 1",
            "speed[0] == 0",
            "mass[0] == 1",
            "height[1:] - height[:-1] - half*(speed[1:] + speed[:-1]) == 0",
            "speed[1:] - speed[:-1] - half*(acceleration[1:] + acceleration[:-1]) == 0",
            "mass[1:] - mass[:-1] + 2*half*(thrust[1:] + thrust[:-1]) == 0",
        ],
    }


def network(variables: int) -> Body:
    """The cheapest generation for an alternating-current network with limits on its lines, from a flat start."""
    buses, random = 4 * (variables // 10), np.random.default_rng(1)
    # Each bus has a line to its two neighbours on a ring and to one further off, and every fourth has a generator.
    bus = np.arange(buses)
    jump = 2 * math.isqrt(buses // 4) + 1
    far = np.column_stack([bus + 1, bus - 1, np.where(bus % 2, bus - jump, bus + jump)]) % buses
    strength = random.uniform(3, 6, buses)
    angle_limit = np.where(bus == 0, 0, 1e30)
    return {
        "title": f"Power network of {buses:,} buses",
        "parameters": {
            "near": np.repeat(bus, 3).reshape(-1, 3).tolist(),
            "far": far.tolist(),
            "b": (strength[:, None] + strength[far]).round(3).tolist(),
            "unit": (bus // 4).tolist(),
            "has_unit": (bus % 4 == 0).astype(int).tolist(),
            "load": random.uniform(0.1, 0.5, buses).round(3).tolist(),
            "price": random.uniform(10, 50, buses // 4).round(2).tolist(),
        },
        "variables": [
            {"name": "voltage", "shape": buses, "lower": 0.94, "upper": 1.06, "start": 1},
            {"name": "angle", "shape": buses, "lower": (-angle_limit).tolist(), "upper": angle_limit.tolist()},
            {"name": "power", "shape": buses // 4, "lower": 0, "upper": 2.5},
            {"name": "reactive", "shape": buses // 4, "lower": -1.5, "upper": 1.5},
        ],
        "definitions": {
            "along": "voltage[near]^2 - voltage[near]*voltage[far]*cos(angle[near] - angle[far])",
            "across": "voltage[near]*voltage[far]*sin(angle[near] - angle[far])",
            "p": "b*(0.2*along + across)",
            "q": "b*(along - 0.2*across)",
        },
        "objective": {"minimize": "sum(price*power + power^2)"},
        "constraints": [
            "has_unit*power[unit] - sum(p, 1) == load",
            "has_unit*reactive[unit] - sum(q, 1) == 0.3*load",
            "p^2 + q^2 <= 0.64",
        ],
    }


def obstacle(variables: int) -> Body:
    """A membrane, held at the edge of a square, sags onto an uneven floor."""
    side = math.isqrt(variables)
    across, down = np.meshgrid(np.linspace(0, 1, side), np.linspace(0, 1, side))
    lower = 0.3 * np.sin(3 * np.pi * across) * np.sin(2 * np.pi * down) - 0.1
    upper = np.full((side, side), 1e30)
    for bounds in (lower, upper):
        bounds[[0, -1], :] = bounds[:, [0, -1]] = 0.0
    stretching = "sum((u[1:, :] - u[:-1, :])^2) + sum((u[:, 1:] - u[:, :-1])^2)"
    return {
        "title": f"Obstacle problem on a {side} by {side} grid",
        "parameters": {"load": 10 / (side - 1) ** 2},
        "variables": [{"name": "u", "shape": [side, side], "lower": lower.round(9).tolist(), "upper": upper.tolist()}],
        "objective": {"minimize": f"0.5*({stretching}) + load*sum(u)"},
    }


def portfolio(assets: int) -> Body:
    """The least variance for a return above the average, with a dense covariance and no short sales."""
    random = np.random.default_rng(1)
    loadings = random.normal(0.2, 1.0, (assets, 20))
    covariance = loadings @ loadings.T / 20 + np.diag(random.uniform(0.5, 3.0, assets))
    return {
        "title": f"Portfolio of {assets:,} assets",
        "parameters": {"covariance": covariance.round(6).tolist(), "gain": random.normal(6, 2, assets).tolist()},
        "variables": [{"name": "w", "shape": assets, "lower": 0, "upper": 10 / assets, "start": 1 / assets}],
        "objective": {"minimize": f"{assets}*dot(w, covariance @ w)"},
        "constraints": ["sum(w) == 1", "dot(gain, w) >= 8"],
    }


def fit(points: int) -> Body:
    """A decay and a peak fitted to noisy data; the true parameters are 2, 0.7, 1.5, 4 and 0.8."""
    t = np.linspace(0, 10, points).round(6)
    y = 2 * np.exp(-0.7 * t) + 1.5 * np.exp(-(((t - 4) / 0.8) ** 2)) + np.random.default_rng(1).normal(0, 0.05, points)
    starts = {"size": 1, "rate": 1, "height": 1, "centre": 3.5, "width": 1}
    return {
        "title": f"Fit to {points:,} points",
        "parameters": {"t": t.tolist(), "y": y.round(6).tolist()},
        "variables": [{"name": name, "start": start} for name, start in starts.items()],
        "objective": {"minimize": "sum((size*exp(-rate*t) + height*exp(-((t - centre)/width)^2) - y)^2)"},
    }


def volatility(days: int) -> Body:
    """The likelihood of a GARCH model, whose variance is a recurrence over simulated returns."""
    returns, variance = np.random.default_rng(0).normal(size=days), 1e-4
    for day in range(days):
        returns[day] *= math.sqrt(variance)
        variance = 2e-6 + 0.08 * returns[day] ** 2 + 0.9 * variance
    starts = {"omega": 0.1, "alpha": 0.1, "beta": 0.8}
    return {
        "title": f"GARCH likelihood over {days:,} days",
        "parameters": {"r": returns.tolist()},
        "variables": [{"name": name, "lower": 0, "start": start} for name, start in starts.items()],
        "definitions": {"h": {"shape": days, "first": "var(r)", "rest": "omega + alpha*r[:-1]^2 + beta*h[:-1]"}},
        "objective": {"minimize": "0.5*sum(log(h) + r^2/h)"},
        "constraints": ["alpha + beta <= 0.999"],
    }


def inventory(periods: int) -> Body:
    """Production for a seasonal demand, with the stock as a running sum that may not fall below 0."""
    return {
        "title": f"Inventory over {periods:,} periods",
        "variables": [{"name": "make", "shape": periods, "lower": 0, "upper": 100}],
        "definitions": {"stock": "20 + cumsum(make - 50 - 30*sin(arange(len(make))/3))"},
        "objective": {"minimize": "0.05*sumsq(make) + 0.1*sum(stock)"},
        "constraints": ["stock >= 0"],
    }


# Each family with the size at which it is raced.
FAMILIES: dict[str, tuple[Callable[[int], Body], int]] = {
    "control": (control, 10_000),
    "rocket": (rocket, 4_000),
    "network": (network, 5_000),
    "obstacle": (obstacle, 10_000),
    "portfolio": (portfolio, 1_000),
    "fit": (fit, 1_000_000),
}
