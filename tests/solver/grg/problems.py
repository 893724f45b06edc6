"""Problems with known answers, and ways to run them."""

import numpy as np

import solver


def variables(**specifications):
    """Each is a start, or (lower, start, upper)."""
    triples = {name: spec if isinstance(spec, tuple) else (None, spec, None) for name, spec in specifications.items()}
    return [{"name": name, "lower": low, "start": start, "upper": high} for name, (low, start, high) in triples.items()]


def minimize(objective, *constraints, **specifications):
    return {
        "variables": variables(**specifications),
        "objective": {"minimize": objective},
        "constraints": [*constraints],
    }


def satisfy(*constraints, **specifications):
    return {"variables": variables(**specifications), "constraints": [*constraints]}


def run(problem, **options):
    return solver.solve({**problem, "options": options})


def trace(problem, **options):
    """The result, and every iteration on the way."""
    iterations = []
    return solver.solve({**problem, "options": options}, on_iteration=iterations.append), iterations


ROSENBROCK = minimize("100*(y - x^2)^2 + (1 - x)^2", x=-1.2, y=1)

# Problem 71 of Hock and Schittkowski.
HS71 = minimize(
    "a*d*(a + b + c) + c",
    "a*b*c*d >= 25",
    "a^2 + b^2 + c^2 + d^2 == 40",
    a=(1, 1, 5),
    b=(1, 5, 5),
    c=(1, 5, 5),
    d=(1, 1, 5),
)
HS71_X = [1.0, 4.7429996, 3.8211500, 1.3794083]

# The lowest point of an ellipsoid under a tilted plane: each x is -c/(w·√Σc²/w).
ELLIPSOID = minimize("x + 2*y + 3*z", "x^2 + 2*y^2 + 5*z^2 == 1", x=1, y=0, z=0)
ELLIPSOID_X = -np.array([1, 1, 0.6]) / np.sqrt(4.8)

# Beale's linear program, on which the simplex method can cycle. The start is a degenerate vertex; the minimum is -1.25.
BEALE = minimize(
    "-0.75*a + 20*b - 0.5*c + 6*d",
    "0.25*a - 8*b - c + 9*d <= 0",
    "0.5*a - 12*b - 0.5*c + 3*d <= 0",
    "c <= 1",
    **dict.fromkeys("abcd", (0, 0, None)),
)


def bowl(size):
    """An ill-conditioned convex function whose minimum is 0, at x = 1."""
    return {
        "parameters": {"w": np.geomspace(1, 100, size).tolist()},
        "variables": [{"name": "x", "shape": size}],
        "objective": {"minimize": "sum(w*(exp(x - 1) - x)) + sum((x[1:] - x[:-1])^2)"},
    }


def steering(steps, growth=1.0):
    """Bring a state to rest with a bounded control. With `growth` well above 1, simulating it is ill-conditioned."""
    return {
        "parameters": {"h": 4 / steps, "a": growth},
        "variables": [{"name": "y", "shape": steps + 1}, {"name": "u", "shape": steps, "lower": -0.6, "upper": 0.6}],
        "objective": {"minimize": "h*sum(y^2) + 0.1*h*sum(u^2)"},
        "constraints": ["y[0] == 1", "y[1:] == y[:-1] + h*(0.3*a*sin(y[:-1]) + a*u)"],
    }
