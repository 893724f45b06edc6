"""Array models of up to 3,000 variables with a planted answer, and changes that cannot alter it.

A strictly convex quadratic is built around a Kuhn-Tucker point, with a few dense rows and many active bounds. Each kind
of trouble then adds variables or terms whose own optimum is known.
"""

from dataclasses import dataclass

import numpy as np

SIZES = (3, 14, 60, 300, 3000)
TROUBLES = ("none", "saddle", "inflection", "ray", "penalty", "integers")
CHANGES = ("none", "constant", "money", "units", "many")


@dataclass
class Large:
    problem: dict
    inform: int
    optimum: np.ndarray  # Of the first variable, u.
    units: float

    def distance(self, result):
        return float(np.abs(result.values["x"] * self.units - self.optimum).max())


def large(seed, size, trouble, change):
    random = np.random.default_rng([seed, size])
    optimum = np.where(random.random(size) < 0.3, 0.0, random.uniform(0.5, 3, size))
    rows = random.normal(size=(min(size - 1, 2), size))
    # The slope at the optimum is what the rows and the active bounds take up.
    slope = random.normal(size=len(rows)) @ rows + (optimum == 0) * random.uniform(0.2, 1, size)
    units = 10.0 ** random.integers(-6, 7) if change == "units" else 1.0
    variables = [{"name": "x", "shape": size, "lower": 0}]
    terms = ["sum(w*(u - best)^2) + sumsq(diff(u - best)) + slope @ (u - best)"]
    constraints = ["rows @ u == rows @ best"]

    def add(name, term, **fields):
        variables.append({"name": name, **fields})
        terms.append(term)

    if trouble == "saddle":
        add("s", "1 + sumsq(s) - 3*s[0]*s[-1]", shape=size, lower=0, upper=1)
    elif trouble == "inflection":
        add("s", "1 + sum(s[1:]^4) + s[0]^3", shape=size, lower=-1, upper=1)
    elif trouble == "ray":
        add("s", "(s[0] - s[1])^2 - 0.01*s[0]", shape=2)
    elif trouble == "penalty":
        add("s", f"1e{random.integers(8, 15)}*sum(s)", shape=len(rows), lower=0)
        constraints = ["rows @ u + s == rows @ best"]
    elif trouble == "integers":
        add("s", "sumsq(s - [1.2, -0.7, 2.4]) - 0.29", shape=3, integer=True)
    if change == "many":
        add("more", "sumsq(more - 1e3)", shape=500)

    factor = 10.0 ** random.choice([-9, 9]) if change == "money" else 1.0
    constant = 1e6 * (change == "constant")
    data = {"w": random.uniform(0.5, 2, size), "best": optimum, "slope": slope, "rows": rows}
    problem = {
        "parameters": {name: value.tolist() for name, value in data.items()},
        "variables": variables,
        "definitions": {"u": f"{units}*x", "cost": " + ".join(terms)},
        "objective": {"minimize": f"{factor}*(cost + 1) + {constant}"},
        "constraints": constraints,
        "outputs": ["cost"],
    }
    return Large(problem, 4 if trouble == "ray" else 0, optimum, units)
