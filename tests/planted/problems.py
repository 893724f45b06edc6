"""Problems with a planted answer, put through what users do to a model.

Each is built in plain variables u around a point that satisfies the Kuhn-Tucker conditions of a strictly convex
problem. Any further term never rises on a straight way to that point, so it is the only local optimum. Then the
variables, rows and objective get other units and offsets, and the start is spoilt.
"""

from dataclasses import dataclass, field

import numpy as np

TERMS = ("exp", "log", "pole", "kink", "if", "root", "power", "tip", "jump")
ROWS = ("equality", "plane", "ball", "bound")
STARTS = ("near", "near", "absent", "ones", "far", "edge")
OUTCOMES = ("optimal",) * 8 + ("infeasible", "unbounded")


@dataclass
class Planted:
    problem: dict
    outcome: str
    features: list[str]
    optimum: np.ndarray
    scales: np.ndarray
    offsets: np.ndarray

    def distance(self, x):
        """From the optimum, in the plain variables."""
        return float(np.abs(np.asarray(x) / self.scales - self.offsets - self.optimum).max())


@dataclass
class _Plain:
    """The problem in u. `slope` is the gradient of the Lagrangian at the optimum, which a linear term will cancel."""

    random: np.random.Generator
    optimum: np.ndarray
    slope: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    terms: list[str] = field(default_factory=list)
    rows: list[tuple[str, float | None, float | None]] = field(default_factory=list)
    # Every inequality that binds has room in this direction, so that the feasible set is never a sliver.
    inward: np.ndarray = field(init=False)

    def __post_init__(self):
        self.inward = self.random.choice([-1.0, 1.0], len(self.optimum))

    def weight(self):
        return round(float(10 ** self.random.uniform(-0.7, 0.7)), 3)

    def plane(self):
        """Coefficients of one or two variables that rise inwards, their formula, and its value at the optimum."""
        n = len(self.optimum)
        normal = np.zeros(n)
        for j in self.random.choice(n, min(n, self.random.integers(1, 3)), replace=False):
            normal[j] = self.inward[j] * self.random.choice([0.5, 1.0, 1.0, 2.0])
        return normal, _linear(normal), float(normal @ self.optimum)

    def multiplier(self):
        """None for an inequality that does not bind."""
        return self.weight() if self.random.random() < 0.6 else None

    def add_term(self, kind):
        (normal, plane, level), weight, gap = self.plane(), self.weight(), self.weight()
        if kind == "exp":
            self.terms.append(f"{weight}*exp({plane} - {level})")
            self.slope += weight * normal
        elif kind == "log":
            self.terms.append(f"-{weight}*log({plane} - {level - gap})")
            self.slope -= weight / gap * normal
        elif kind == "pole":
            self.terms.append(f"{weight}/({plane} - {level - gap})")
            self.rows.append((plane, level - gap, None))
            self.slope -= weight / gap**2 * normal
        elif kind in ("kink", "if"):
            on_it = self.random.random() < 0.7
            side, argument = (
                self.random.uniform(-0.8, 0.8) if on_it else 1.0,
                f"({plane} - {level - gap * (not on_it)})",
            )
            self.terms.append(
                f"{weight}*" + (f"abs{argument}" if kind == "kink" else f"IF({argument} > 0, {argument}, -{argument})")
            )
            self.slope += weight * side * normal
        elif kind in ("root", "power"):
            self.terms.append(f"{weight}*({plane} - {level})^{0.5 if kind == 'root' else 1.5}")
            self.slope -= gap * normal
        elif kind == "tip":
            self.terms.append(f"{weight}*sqrt({_squared_distance(self.optimum)})")
            self.slope += 0.3 * weight * normal / np.linalg.norm(normal)
        else:
            self.terms.append(f"IF({plane} < {level}, {weight}, 0)")

    def add_row(self, kind):
        (normal, plane, level), multiplier, gap = self.plane(), self.multiplier(), self.weight()
        if kind == "equality" and len(self.optimum) > 1:
            i, j = self.random.choice(len(self.optimum), 2, replace=False)
            normal = np.zeros_like(normal)
            normal[[i, j]] = self.inward[i], -self.inward[j]
            self.rows.append((_linear(normal), *[float(normal @ self.optimum)] * 2))
        elif kind == "ball":
            normal = self.inward * self.random.integers(2, 9, len(normal)) / 4
            self.rows.append(
                (_squared_distance(self.optimum + normal), None, float(normal @ normal) + gap * (not multiplier))
            )
        elif kind == "bound":
            j = normal.nonzero()[0][0]
            limits, normal = self.lower if self.inward[j] > 0 else self.upper, np.eye(len(normal))[j] * self.inward[j]
            if np.isfinite(limits[j]):
                return
            limits[j] = self.optimum[j] - self.inward[j] * gap * (not multiplier)
        else:
            self.rows.append((plane, level - gap * (not multiplier), None))
        self.slope -= (multiplier or 0.0) * normal

    def make_infeasible(self):
        normal, plane, level = self.plane()
        self.rows.append((plane, level + 1.5 * float(np.linalg.norm(normal)), None))
        self.rows.append(
            (_squared_distance(self.optimum), None, 1.0) if self.random.random() < 0.5 else (plane, None, level)
        )

    def make_unbounded(self):
        """By one more variable."""
        last = f"{{u{len(self.optimum)}}}"
        self.terms.append(self.random.choice([f"-{last}", f"-log({last} + 9)", f"log(9 - {last})", f"-{last}^2"]))
        self.optimum, self.slope = np.append(self.optimum, 0.0), np.append(self.slope, 0.0)
        self.lower, self.upper = np.append(self.lower, -np.inf), np.append(self.upper, np.inf)


def _linear(coefficients):
    return (
        "(" + " + ".join(f"{float(c)}*{{u{j}}}" for j, c in enumerate(coefficients) if c) + ")"
        if coefficients.any()
        else "0"
    )


def _squared_distance(centre):
    return " + ".join(f"({{u{j}}} - {float(c)})^2" for j, c in enumerate(centre))


def planted(seed):
    random = np.random.default_rng(seed)
    n, outcome = int(random.integers(1, 6)), OUTCOMES[seed % len(OUTCOMES)]
    optimum = random.integers(-12, 13, n) / 4
    plain = _Plain(random, optimum, np.zeros(n), np.full(n, -np.inf), np.full(n, np.inf))
    plain.terms += [f"{plain.weight()}*({{u{j}}} - {optimum[j]})^2" for j in range(n)]
    _, plane, level = plain.plane()
    plain.terms.append(f"{plain.weight()}*({plane} - {level})^2")
    terms, rows = (
        random.choice(TERMS, random.integers(0, 3)).tolist(),
        random.choice(ROWS, random.integers(0, 4)).tolist(),
    )
    for kind in terms:
        plain.add_term(kind)
    for kind in rows:
        plain.add_row(kind)
    plain.terms.append(_linear(-plain.slope))
    if outcome == "infeasible":
        plain.make_infeasible()
    elif outcome == "unbounded":
        plain.make_unbounded()
    return _disguised(plain, outcome, [*terms, *rows])


def _disguised(plain, outcome, features):
    random, n = plain.random, len(plain.optimum)

    def unit(chance=0.3):
        return (
            10.0 ** int(random.integers(-30, 31) if random.random() < 0.5 else random.integers(-9, 10))
            if random.random() < chance
            else 1.0
        )

    # The bounds of variables and rows must stay below 1e30, which means none.
    offsets = np.array([10.0 ** random.integers(1, 7) * (random.random() < 0.15) for _ in range(n)])
    bounded = np.isfinite(plain.lower) | np.isfinite(plain.upper)
    scales = np.minimum([unit() for _ in range(n)], np.where(bounded, 1e22, np.inf))
    names = {
        f"u{j}": f"(x{j}/{scales[j]} - {offsets[j]})".replace("/1.0 ", " ").replace(" - 0.0)", ")") for j in range(n)
    }

    constraints = []
    for formula, lower, upper in plain.rows:
        factor = min(unit(), 1e27)
        limits = {key: factor * limit for key, limit in (("lower", lower), ("upper", upper)) if limit is not None}
        constraints.append({"expression": f"{factor}*({formula.format(**names)})", **limits})

    kind = str(random.choice(STARTS))
    spread = {"near": 3.0, "far": 1e3, "edge": 0.0}.get(kind)
    moves = random.uniform(-1, 1, n) * (spread or 0.0) + (kind == "edge") * (random.random(n) < 0.5) * 2
    starts = (plain.optimum + offsets + moves) * scales if spread is not None else np.full(n, float(kind == "ones"))
    lower, upper = (plain.lower + offsets) * scales, (plain.upper + offsets) * scales
    variables = [
        {"name": f"x{j}", "start": starts[j], "lower": max(lower[j], -1e30), "upper": min(upper[j], 1e30)}
        for j in range(n)
    ]
    sense, constant = random.choice([1.0, -1.0]), 10.0 ** random.integers(0, 7) * (random.random() < 0.3)
    formula = f"{sense * unit()}*({constant} + {' + '.join(plain.terms).format(**names)})"
    problem = {
        "variables": variables,
        "objective": {"minimize" if sense > 0 else "maximize": formula},
        "constraints": constraints,
    }
    return Planted(problem, outcome, [*features, kind], plain.optimum, scales, offsets)
