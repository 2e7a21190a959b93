"""Random energies and ODEs in the parameter P. A formula names its variables {0}, {1} and so on."""

from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np
from numpy.random import Generator

import pathfollow as pf


@dataclass(frozen=True)
class Formulas:
    """One formula for an energy, or one for the rate of each variable."""

    texts: list[str]
    start: list[float]
    span: tuple[float, float]
    is_energy: bool = False

    def model(self, random: Generator | None = None) -> pf.Energy | pf.ODE:
        """With a generator, its twin: the variables are in other units and another order."""
        count = len(self.start)
        units = 10.0 ** random.integers(-3, 4, count + 1) if random else np.ones(count + 1)
        order = random.permutation(count) if random else range(count)
        texts = [text.format(*(f"(x{k}/{units[k]})" for k in range(count))) for text in self.texts]
        shared = {
            "variables": {f"x{k}": self.start[k] * units[k] for k in order},
            "parameters": {"P": self.span[0]},
            "trace": {"parameter": "P", "range": list(self.span)},
        }
        if self.is_energy:
            return pf.Energy(energy=f"{units[-1]}*({texts[0]})", **shared)
        return pf.ODE(equations={f"x{k}": f"{units[-1] * units[k]}*({texts[k]})" for k in order}, **shared)


def _number(random: Generator, low: float, high: float) -> float:
    return round(float(random.uniform(low, high)), 2)


def polynomial_energy(random: Generator) -> Formulas:
    """Koiter's reduced energy of one to three modes, which may coincide, with or without an imperfection."""
    count = int(random.integers(1, 4))
    loads = [1.0 if random.random() < 0.4 else _number(random, 0.8, 2) for _ in range(count)]
    terms = [f"({load} - P)*{{{k}}}^2/2" for k, load in enumerate(loads)]
    for i, j in combinations_with_replacement(range(count), 2):
        terms.append(f"{_number(random, -0.3, 1) or 0.1}*{{{i}}}^2*{{{j}}}^2")
    for i, j, k in combinations_with_replacement(range(count), 3):
        if random.random() < 0.2:
            terms.append(f"{_number(random, -1, 1)}*{{{i}}}*{{{j}}}*{{{k}}}")
    terms += [f"0.05*{{{k}}}^6" for k in range(count)]
    flaw = 10 ** random.uniform(-8, -2) * (random.random() < 0.5)
    terms += [f"{flaw * random.uniform(-1, 1):.3g}*P*{{{k}}}" for k in range(count) if random.random() < 0.7]
    return Formulas([" + ".join(terms)], [0.0] * count, (0.0, 3.0), is_energy=True)


def small_ode(random: Generator) -> Formulas:
    """A well-known model, with other constants than its textbook's."""

    def n(low: float, high: float) -> float:
        return _number(random, low, high)

    a, heat = n(0.5, 2), n(8, 16)
    hill, join = int(random.integers(2, 5)), f"({{0}} - {n(2, 12)})/{n(17, 30)}"
    models = [
        # FitzHugh and Nagumo's neuron
        Formulas(
            ["{0} - {0}^3/3 - {1} + P", f"{n(0.03, 0.3)}*({{0}} + 0.7 - {n(0.5, 2)}*{{1}})"],
            [-1.2, -0.6],
            (-0.5, 2),
        ),
        # the Brusselator
        Formulas([f"{a} - (P + 1)*{{0}} + {{0}}^2*{{1}}", "P*{0} - {0}^2*{1}"], [a, 0.5 / a], (0.5, 6)),
        # a stirred reactor
        Formulas(
            ["-{0} + P*(1 - {0})*exp({1})", f"-{1 + n(1, 3)}*{{1}} + {heat}*P*(1 - {{0}})*exp({{1}})"],
            [0, 0],
            (0, 0.4),
        ),
        # Lorenz's convection
        Formulas(
            [f"{n(5, 15)}*({{1}} - {{0}})", "{0}*(P - {2}) - {1}", f"{{0}}*{{1}} - {n(1, 3)}*{{2}}"],
            [0, 0, 0],
            (0, 40),
        ),
        # a genetic toggle switch
        Formulas(
            [
                f"P/(1 + {{1}}^{hill}) - {{0}}",
                f"{random.choice([1, 1.001, 1.1])}*P/(1 + {{0}}^{hill}) - {{1}}",
            ],
            [0.2, 0.2],
            (0.2, 6),
        ),
        # Rosenzweig and MacArthur's predator and prey
        Formulas(
            ["{0}*(1 - {0}/P) - {0}*{1}/(1 + {0})", f"{{0}}*{{1}}/(1 + {{0}}) - {n(0.25, 0.6)}*{{1}}"],
            [0.2, 0],
            (0.2, 6),
        ),
        # Morris and Lecar's muscle fibre
        Formulas(
            [
                f"(P - 2*({{0}} + 60) - 8*{{1}}*({{0}} + 84) - {n(2, 2.3)}*(1 + tanh(({{0}} + 1.2)/18))*({{0}} - 120))/20",
                f"{n(0.04, 0.25)}*((1 + tanh({join}))/2 - {{1}})*cosh({join}/2)",
            ],
            [-60, 0.01],
            (-20, 250),
        ),
    ]
    return models[random.integers(len(models))]
