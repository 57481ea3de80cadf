"""Random expression graphs, against mpmath."""

import math
import operator
import os
import random
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from flint import arb, arb_poly, arb_series, ctx

from cvxcap import FormulaChannel
from cvxcap.base.deadline import Deadline
from cvxcap.base.precision import precision, series_length
from cvxcap.certificate.bracket import checked_certificate
from cvxcap.certificate.upper import upper_bound
from cvxcap.channels.formula import functions
from cvxcap.channels.formula.cells import Expander, cells_between
from cvxcap.channels.formula.dual import DualFunction, Enclosures
from cvxcap.channels.formula.floats import float_jets
from cvxcap.channels.formula.graph import FUNCTIONS, Builder, Node
from cvxcap.channels.formula.jets import ORDER, Jet
from cvxcap.channels.formula.points import node_values
from cvxcap.channels.formula.polynomials import peak, shortened
from cvxcap.channels.output_law import proposed_law
from cvxcap.problem.checked import make_problem

# CVXCAP_AUDIT=50 runs fifty times as many graphs.
SCALE = int(os.environ.get("CVXCAP_AUDIT", "1"))
mp = mpmath.mp.clone()
mp.prec = 500
MPMATH = {
    **{name: getattr(mp, name) for name in FUNCTIONS if hasattr(mp, name)},
    **{"add": operator.add, "sub": operator.sub, "mul": operator.mul, "div": operator.truediv},
    "ndtr": mp.ncdf,
    "expit": lambda u: 1 / (1 + mp.exp(-u)),
}
EXPONENTS = [2, 2, 3, 4, 9, 30, 65, 100, -1, -2, 0, 1, 0.5, 0.5, 1.5, Fraction(1, 3), -0.5]
CONSTANTS = [0, 1, 1, 2, -1, 0.5, 0.3, -0.75, 7, Fraction(1, 3)]
PLACES = [-1, -0.875, -0.25, 0, 0.5, 1]


def exactly(number):
    if isinstance(number, arb):
        return mp.ldexp(*map(int, number.man_exp()))
    return mp.mpf(number.numerator) / number.denominator


def contains(ball, value):
    slack = mp.ldexp(1 + abs(value), -400)  # mpmath's own rounding
    return not ball.is_finite() or abs(exactly(ball.mid()) - value) <= exactly(ball.rad()) + slack


def true_values(formula, x):
    values = []
    for node in formula.nodes:
        operands = [values[i] for i in node.operands]
        if node.operation == "pow":
            base = max(operands[0], mp.zero) if node.is_root else operands[0]
            values.append(base ** exactly(node.number))
        elif operands:
            values.append(MPMATH[node.operation](*operands))
        else:
            values.append(mp.mpf(x) if node.operation == "x" else exactly(node.number))
        if not (isinstance(values[-1], mp.mpf) and mp.isfinite(values[-1])):
            raise ArithmeticError("no real value")
        if abs(values[-1]) > 1e6:
            raise OverflowError("mpmath would be slow")
    return [values[i] for i in formula.outputs]


def random_nodes(rng, inputs, count):
    """A builder with random nodes, each of which has a value at these inputs."""
    builder = Builder("row")
    pool = [builder.add(Node("x"))]
    while len(pool) < count:
        u, v, kind = rng.choice(pool[-4:]), rng.choice(pool), rng.random()
        if kind < 0.25:
            v = builder.add(Node("const", (), Fraction(rng.choice(CONSTANTS))))
        if kind < 0.55:
            operands = (u, v) if rng.random() < 0.5 else (v, u)
            node = Node(rng.choice(["add", "sub", "mul", "mul", "div"]), operands)
        elif kind < 0.75:
            node = Node("pow", (u,), Fraction(rng.choice(EXPONENTS)))
        else:
            node = Node(rng.choice(FUNCTIONS), (u,))
        try:
            for x in inputs:
                true_values(builder.formula([builder.add(node)]), x)
        except ArithmeticError:
            continue
        pool.append(builder.add(node))
    return builder, pool


def random_cell(rng):
    low = rng.choice([0, 0, 0.25, 1, -1, rng.uniform(-2, 2)])
    high = low + 2.0 ** -rng.choice([-1, 0, 1, 2, 3, 5, 8, 20])
    (cell,) = cells_between((), low, high)
    return cell, [mp.mpf(low) + (mp.mpf(high) - low) * (1 + t) / 2 for t in PLACES]


@pytest.mark.parametrize("seed", range(4 * SCALE))
def test_every_enclosure_contains_the_true_value(seed, monkeypatch):
    monkeypatch.setattr(precision, "renew", lambda: 0)  # so that lowered settings stay low
    rng, enclosed = random.Random(seed), 0
    for trial in range(12):
        cell, inputs = random_cell(rng)
        builder, pool = random_nodes(rng, inputs[::5], 10)
        formula = builder.formula(rng.sample(pool[:-1], 3) + pool[-1:])
        with cell.working():
            if trial % 6 == 5:  # as another thread might
                kept, (ctx.prec, ctx.cap) = (ctx.prec, ctx.cap), rng.choice([(20, 30), (200, 3)])
            expansion = Expander("row", formula).expand(cell)
            if expansion is not None:
                logs = [expansion.log_of_output(y) for y in range(4)]
            if trial % 6 == 5:
                ctx.prec, ctx.cap = kept
            if expansion is None:
                continue
            for t, x in zip(PLACES, inputs, strict=True):
                try:
                    truth = true_values(formula, x)
                except OverflowError:  # any other error is a pole that the enclosure denies
                    continue
                balls = node_values(formula, (cell.low * (1 - t) + cell.high * (1 + t)) / 2)
                assert all(map(contains, [balls[i] for i in formula.outputs], truth))
                pairs = list(zip(expansion.outputs, truth, strict=True))
                pairs += [(log, mp.log(w)) for log, w in zip(logs, truth, strict=True) if log]
                for jet, value in pairs:
                    assert contains(jet.low.union(jet.high), value)
                    assert contains(arb_poly(jet.taylor())(arb(t)), value)
                    enclosed += jet.taylor()[0].rad() < 1e-9
    assert enclosed > 60  # they are not all too wide to fail


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_short_series_stays_marked_as_short(name):
    """Jets rely on this: the cap may fall and rise again between two of flint's steps."""
    with series_length.at_least(ORDER + 1):
        short, whole = (arb_series([0.5, 1], prec=terms) for terms in (3, ORDER + 1))
        made = [functions.FUNCTIONS[name].series(short), short.inv(), short * arb(2), 1 - short]
        assert {series.prec for series in [*made, whole * short, whole + short]} == {3}


@pytest.mark.parametrize("exponent", [3, 4, 65, 66, -65])
def test_powers_of_a_negative_base(exponent):
    (cell,) = cells_between((), -1.0078125, -1.0)
    with cell.working():
        jet = Jet.variable(cell.low, cell.high).power(Fraction(exponent))
        value = arb_poly(jet.taylor())(arb(1))
    assert value.contains((-1) ** (exponent % 2)) and value.rad() < 1e-12


def test_clipping_and_dropped_terms_are_paid_for():
    row = FormulaChannel(lambda x: [x, 1 - x], (-5e-7, 1)).row
    (cell,) = cells_between((), -5e-7, 1e-9)
    with cell.working():
        lowest = DualFunction(Enclosures(row, None), [arb(40), arb(0)], arb(0), 0).on(cell)(arb(-1))
        assert lowest.upper() >= 0  # the row is [0, 1] there
        assert shortened(arb_poly([1] * 2 * ORDER))(arb(1)).contains(2 * ORDER)


def random_channel(rng, low, high):
    """Entries that are smooth or rough, reach zero or dip below it, and miss a sum of 1."""

    def entry(node):
        return builder.add(Node("pow", (builder.add(Node("sin", (node,))),), Fraction(2)))

    def combine(operation, u, v):
        v = v if isinstance(v, int) else builder.add(Node("const", (), Fraction(v)))
        return builder.add(Node(operation, (u, v)))

    builder, pool = random_nodes(rng, np.linspace(low, high, 9).tolist(), 6)
    a, b = entry(pool[-1]), entry(rng.choice(pool))
    both = combine("mul", a, b)
    first = combine("sub", both, combine("mul", b, rng.choice([0.0, 4e-7])))
    rest = combine("sub", builder.add(Node("const", (), Fraction(rng.choice([1, 1 + 3e-7])))), a)
    row = builder.formula([first, combine("sub", a, both), rest])
    return row, builder.formula([entry(rng.choice(pool))])


def true_dual(row, cost, logs, price, mean, x):
    w = [max(entry, 0) for entry in true_values(row, x)]
    w = [entry / sum(w) for entry in w]
    divergence = sum(v * (mp.log(v) - log) for v, log in zip(w, logs, strict=True) if v)
    return divergence - price * (true_values(cost, x)[0] - mean)


@pytest.mark.parametrize("seed", range(3 * SCALE))
def test_the_dual_function_stays_under_its_polynomial(seed):
    rng, tight = random.Random(seed), 0
    for _ in range(10):
        cell, inputs = random_cell(rng)
        row, cost = random_channel(rng, float(inputs[0]), float(inputs[-1]))
        logs, price = [-rng.expovariate(0.3) for _ in range(3)], rng.choice([0, 2.5])
        function = DualFunction(Enclosures(row, cost), [arb(-f) for f in logs], arb(price), 0.25)
        with cell.working():
            polynomial = function.on(cell)
            for t, x in zip(PLACES, inputs, strict=True) if polynomial is not None else ():
                if (ball := polynomial(arb(t))).is_finite():
                    room = exactly(ball.upper()) - true_dual(row, cost, logs, price, 0.25, x)
                    assert room > -1e-100
                    tight += room < 1e-6
    assert tight > 5


@pytest.mark.parametrize("seed", range(5 * SCALE))
def test_the_bound_is_just_above_a_brute_force_maximum(seed):
    rng = random.Random(seed)
    while True:
        low = rng.choice([0, -1, 0.3])
        row, cost = random_channel(rng, low, low + 1.5)
        x = np.linspace(low, low + 1.5, 2001)
        if np.abs(np.diff(np.c_[row(x), cost(x)], axis=0)).max() < 0.1:  # no pole, and few turns
            try:
                channel = FormulaChannel(row, (low, low + 1.5), cost=cost)
                break
            except ValueError as error:
                assert "negative number" in str(error) or "not finite" in str(error)
    problem, price = make_problem(channel, mean=0.25), rng.choice([0, 0.7])
    law = proposed_law([rng.uniform(0.01, 1) for _ in range(3)])
    certificate = checked_certificate(problem, law, [price])
    scan = upper_bound(problem, certificate, 0.0, 1e-11, Deadline(math.inf))
    logs = certificate.log_probabilities
    W = np.maximum(row(x), 1e-300)
    rough = np.sum(W * (np.log(W) - logs), axis=1) - price * cost(x)
    tried = [*x[np.argsort(rough)[-3:]], *x[::200], scan.inputs[scan.values.argmax()]]
    best = max(0, *(true_dual(row, cost, logs.tolist(), price, 0.25, float(u)) for u in tried))
    assert best <= scan.bound <= best + 1e-6


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_the_peak_of_a_polynomial(seed):
    rng = np.random.default_rng(seed)
    terms = rng.normal(size=rng.integers(1, ORDER + 1))
    polynomial = np.polynomial.Polynomial(terms)
    turns = np.r_[-1, 1, polynomial.deriv().roots().real.clip(-1, 1)]
    found = peak(arb_poly(terms.tolist()), arb(-100), arb(1e-10), 0)
    assert -1e-13 < float(found.bound) - polynomial(turns).max() < 2e-10
    assert polynomial(float(found.t)) > float(found.bound) - 2e-10


@pytest.mark.parametrize("name", [*FUNCTIONS, "pow", "div"])
def test_float_slopes(name):
    builder = Builder("row")
    x = builder.add(Node("x"))
    inner = builder.add(Node("mul", (x, builder.add(Node("cos", (x,))))))
    node = Node(name, (x, inner) if name == "div" else (inner,), Fraction(name == "pow") * 5 / 2)
    formula = builder.formula([builder.add(node)])
    expected = mp.diffs(lambda h: true_values(formula, 0.625 + h / 4)[0], 0, 2)
    found = float_jets(formula, np.array([0.625]), np.array([0.25])).ravel()
    assert found == pytest.approx(list(map(float, expected)), abs=1e-13)
