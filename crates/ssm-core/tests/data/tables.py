"""Write the mpmath reference tables of ssm-core: python tables.py.

Nothing here shares a method with the Rust code. Tails come from mpmath's own
functions, or from adaptive quadrature where those do not converge.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import mpmath as mp

Real = Any  # mpmath has no type annotations.
Pair = tuple[Real, Real]

DATA = Path(__file__).parent
HEADER = "# Written by tables.py, beside this file."
INF = math.inf
mp.mp.dps = 70


def exp(x: Real) -> Real:
    """The exponential, cut off where no float could tell the difference."""
    return mp.exp(x) if abs(x) < 1e5 else mp.mpf(0 if x < 0 else INF)


def with_complement(ln_p: Real) -> Pair:
    return ln_p, mp.log(-mp.expm1(ln_p)) if ln_p > -1 else mp.log1p(-exp(ln_p))


def from_smaller(lower: Real, upper: Real) -> Pair:
    if lower < upper:
        return with_complement(mp.log(lower))
    return with_complement(mp.log(upper))[::-1]


def tails_by_quadrature(ln_f: Callable[[Real], Real], u: Real, mode: Real) -> Pair:
    """Both tails of a log-concave density, by integrating away from its mode."""
    step, top = mp.mpf(-1 if u < mode else 1), ln_f(u)
    while ln_f(u + step) < top - 2:
        step /= 2
    cuts = [0, 1]
    while ln_f(u + step * cuts[-1]) > top - 90:
        cuts.append(2 * cuts[-1])

    def height(t: Real) -> Real:
        with mp.workdps(70):
            return exp(ln_f(u + step * t) - top)

    with mp.workdps(32):
        area, error = mp.quad(height, cuts, method="gauss-legendre", error=True)
    assert error < 1e-28 * area
    tails = with_complement(top + mp.log(area * abs(step)))
    return tails if u < mode else tails[::-1]


def gamma_tails(a: Real, x: Real) -> Pair:
    if a > 100:
        constant = mp.loggamma(a)
        if x > 1e30 * a:  # The first term of the asymptotic series is enough.
            return with_complement((a - 1) * mp.log(x) - x - constant)[::-1]
        return tails_by_quadrature(
            lambda u: a * u - mp.exp(u) - constant, mp.log(x), mp.log(a)
        )
    upper = mp.gammainc(a, x, mp.inf, regularized=True) if x > 1e-40 or a < 0.1 else 1
    return from_smaller(mp.gammainc(a, 0, x, regularized=True) if x < 200 else 1, upper)


def ln_beta(a: Real, b: Real) -> Real:
    with mp.workdps(700):
        return mp.loggamma(a) + mp.loggamma(b) - mp.loggamma(a + b)


def beta_tails(a: Real, b: Real, odds: Real) -> Pair:
    constant = ln_beta(a, b)

    def ln_f(u: Real) -> Real:
        return -a * mp.log1p(mp.exp(-u)) - b * mp.log1p(mp.exp(u)) - constant

    return tails_by_quadrature(ln_f, mp.log(odds), mp.log(a / b))


def symmetric(offset: Real, ln_outside: Real) -> Pair:
    tails = with_complement(ln_outside - mp.log(2))
    return tails if offset < 0 else tails[::-1]


def normal_tail(z: Real) -> Real:
    if abs(z) == INF:
        return mp.mpf(z < 0)
    half = mp.gammainc(0.5, z * z / 2, regularized=True) / 2
    return half if z > 0 else 1 - half


@dataclass
class Law:
    ln_density: Callable[[Real], Real]
    tails: Callable[[Real], Pair]
    mean: Real
    variance: Real
    points: list[float]


def around(centre: Real, spread: Real) -> list[float]:
    distances = [1e-3, 0.6, 1.5, 2.9, 3.1, 8, 35, 1e3]
    return [float(centre + sign * d * spread) for d in distances for sign in (-1, 1)]


def whole_line(centre: Real, spread: Real) -> list[float]:
    return [*around(centre, spread), -1e300, -1e20, 3e9, 1e150]


def half_line(centre: Real, spread: Real) -> list[float]:
    points = [*around(centre, spread), 1e-300, 1e-9, 0.3, 0.99, 1.01, 40, 1e12, 1e300]
    return [x for x in points if x > 0]


def counts(mean: Real, variance: Real) -> list[float]:
    points = [*around(mean, mp.sqrt(variance)), 0, 1, 2, 29, 40, 1e4, 1e15]
    return [float(round(x)) for x in points if 0 <= x < 2**53]


def truncated_normal(location: Real, sd: Real, lower: Real, upper: Real) -> Law:
    def area(start: Real, end: Real) -> Real:
        a, b = (start - location) / sd, (end - location) / sd
        if a > 0:
            return normal_tail(a) - normal_tail(b)
        return normal_tail(-b) - normal_tail(-a)

    def ln_density(x: Real) -> Real:
        return mp.log(mp.npdf(x, location, sd) / total)

    total = area(lower, upper)
    ends = [(x, sign) for x, sign in [(lower, 1), (upper, -1)] if abs(x) < INF]
    pulls = [(x, sign * sd**2 * exp(ln_density(x))) for x, sign in ends]
    mean = location + sum(pull for _, pull in pulls)
    variance = sd**2 + sum((x - mean) * pull for x, pull in pulls)
    points = around(mean, mp.sqrt(variance))
    points += [float(x + sign * 1e-6 * mp.sqrt(variance)) for x, sign in ends]
    return Law(
        ln_density,
        lambda x: from_smaller(area(lower, x) / total, area(x, upper) / total),
        mean,
        variance,
        [x for x in points if lower < x < upper],
    )


def normal(mean: Real, sd: Real) -> Law:
    return truncated_normal(mean, sd, -mp.inf, mp.inf)


def gamma(a: Real, rate: Real) -> Law:
    return Law(
        lambda x: a * mp.log(rate * x) - rate * x - mp.loggamma(a) - mp.log(x),
        lambda x: gamma_tails(a, rate * x),
        a / rate,
        a / rate**2,
        half_line(a / rate, mp.sqrt(a) / rate),
    )


def inverse_gamma(a: Real, scale: Real) -> Law:
    return Law(
        lambda x: gamma(a, scale).ln_density(1 / x) - 2 * mp.log(x),
        lambda x: gamma_tails(a, scale / x)[::-1],
        scale / (a - 1) if a > 1 else INF,
        scale**2 / (a - 1) ** 2 / (a - 2) if a > 2 else INF,
        half_line(scale / a, scale / a**1.5),
    )


def beta(a: Real, b: Real) -> Law:
    mean, variance = a / (a + b), a * b / (a + b) ** 2 / (a + b + 1)
    points = [*half_line(mean, mp.sqrt(variance)), 0.51, 1 - 1e-15]
    return Law(
        lambda x: (a - 1) * mp.log(x) + (b - 1) * mp.log1p(-x) - ln_beta(a, b),
        lambda x: beta_tails(a, b, x / (1 - x)),
        mean,
        variance,
        [x for x in points if x < 1],
    )


def uniform(lower: Real, upper: Real) -> Law:
    width = upper - lower
    return Law(
        lambda x: -mp.log(width) if lower <= x <= upper else -mp.inf,
        lambda x: from_smaller(max(x - lower, 0) / width, max(upper - x, 0) / width),
        (lower + upper) / 2,
        width**2 / 12,
        [float(lower + u * width) for u in (-1, 1e-15, 0.3, 0.8, 1 - 1e-15, 2)],
    )


def categorical(*p: Real) -> Law:
    mean = sum(k * p[k] for k in range(len(p)))
    return Law(
        lambda x: mp.log(p[int(x)]),
        lambda x: from_smaller(sum(p[: int(x) + 1]), sum(p[int(x) + 1 :])),
        mean,
        sum((k - mean) ** 2 * p[k] for k in range(len(p))),
        [float(k) for k in range(len(p))],
    )


def point_mass(location: Real) -> Law:
    return Law(
        lambda x: mp.log(x == location),
        lambda x: from_smaller(x >= location, x < location),
        location,
        0,
        [float(location - 1), float(location + 1e-9)],
    )


def poisson(rate: Real) -> Law:
    return Law(
        lambda k: k * mp.log(rate) - rate - mp.loggamma(k + 1),
        lambda k: gamma_tails(k + 1, rate)[::-1],
        rate,
        rate,
        counts(rate, rate),
    )


def negative_binomial(mean: Real, dispersion: Real) -> Law:
    size, odds = 1 / dispersion, mean * dispersion
    return Law(
        lambda k: (
            -size * mp.log1p(odds)
            - k * mp.log1p(1 / odds)
            - (ln_beta(size, k) + mp.log(k) if k else 0)
        ),
        lambda k: beta_tails(size, k + 1, 1 / odds),
        mean,
        mean * (1 + odds),
        counts(mean, mean * (1 + odds)),
    )


def student_t(location: Real, scale: Real, df: Real) -> Law:
    def square(x: Real) -> Real:
        return ((x - location) / scale) ** 2 / df

    ln_peak = -ln_beta(df / 2, mp.mpf(0.5)) - mp.log(scale * mp.sqrt(df))
    return Law(
        lambda x: ln_peak - (df + 1) / 2 * mp.log1p(square(x)),
        lambda x: symmetric(x - location, beta_tails(df / 2, 0.5, 1 / square(x))[0]),
        location if df > 1 else INF,
        scale**2 * df / (df - 2) if df > 2 else INF,
        whole_line(location, scale),
    )


def cauchy(location: Real, scale: Real) -> Law:
    return student_t(location, scale, mp.mpf(1))


def pearson_vii(b: Real, dispersion: Real) -> Law:
    law = student_t(0, mp.sqrt(dispersion / (2 * b - 1)), 2 * b - 1)
    constant = dispersion ** (b - 0.5) / mp.beta(b - 0.5, 0.5)
    law.ln_density = lambda x: mp.log(constant / (x * x + dispersion) ** b)
    return law


def generalized_laplace(b: Real, rate: Real) -> Law:
    constant = b * rate ** (1 / b) / (2 * mp.gamma(1 / b))
    return Law(
        lambda x: mp.log(constant) - rate * abs(x) ** b,
        lambda x: symmetric(x, gamma_tails(1 / b, rate * abs(x) ** b)[1]),
        0,
        mp.gamma(3 / b) / mp.gamma(1 / b) / rate ** (2 / b),
        [*around(0, (b * rate) ** (-1 / b)), -1e-200, 1e-12, -1e9],
    )


def gev_maxima(location: Real, scale: Real, shape: Real) -> Law:
    shape = shape or mp.mpf(10) ** -40

    def ln_t(x: Real) -> Real:
        return -mp.log1p(shape * (x - location) / scale) / shape

    def tails(x: Real) -> Pair:
        return (0, ln_t(x)) if ln_t(x) < -1e4 else with_complement(-exp(ln_t(x)))

    with mp.workdps(200):
        first, second = (
            mp.gamma(1 - k * shape) if k * shape < 1 else INF for k in (1, 2)
        )
        mean = location + scale * (first - 1) / shape
        variance = (scale / shape) ** 2 * (second - first**2) if shape < 0.5 else INF
    points = [*around(location, scale), 1e15, -1e15]
    return Law(
        lambda x: (1 + shape) * ln_t(x) - exp(ln_t(x)) - mp.log(scale),
        tails,
        mean,
        variance,
        [x for x in points if shape * (x - location) > -scale],
    )


def gev_minima(location: Real, scale: Real, shape: Real) -> Law:
    law = gev_maxima(-location, scale, shape)
    return Law(
        lambda x: law.ln_density(-x),
        lambda x: law.tails(-x)[::-1],
        -law.mean,
        law.variance,
        [-x for x in law.points],
    )


def exponentiated_gumbel(ln_shape: Real, scale: Real) -> Law:
    return gev_maxima(scale * ln_shape, scale, 0)


def mixture(parts: Sequence[tuple[Real, Law]]) -> Law:
    total = sum(weight for weight, _ in parts)
    parts = [(weight / total, law) for weight, law in parts]

    def average(ln_value: Callable[[Law], Real]) -> Real:
        return sum(weight * mp.exp(ln_value(law)) for weight, law in parts)

    mean = sum(weight * law.mean for weight, law in parts)
    return Law(
        lambda x: mp.log(average(lambda law: law.ln_density(x))),
        lambda x: from_smaller(
            average(lambda law: law.tails(x)[0]), average(lambda law: law.tails(x)[1])
        ),
        mean,
        sum(weight * (law.variance + (law.mean - mean) ** 2) for weight, law in parts),
        [x for _, law in parts for x in law.points[::2]],
    )


CASES: dict[Callable[..., Law], str] = {
    normal: "0 1, 1e9 0.3, -2e-9 1e-9",
    gamma: "1e-300 1, 1e-9 2, 0.01 1e-30, 0.5 1, 0.999 1, 1 3, 2.5 0.1, 29.9 1, 30 7, "
    "999 1, 1000 1, 1e5 0.3, 1e9 1e9, 1e15 0.7, 1e25 1",
    inverse_gamma: "0.001 0.001, 1.5 1e20, 6 3, 1e9 7",
    beta: "1e-9 1e-7, 0.001 5, 0.5 0.5, 0.9 0.02, 1 1, 2 3, 0.3 1e9, 1e9 0.01, 40 70, "
    "999 1e12, 1000 1000, 1e9 3, 1e9 2e9, 3e15 1e14",
    uniform: "-4 4, 0 1e-200, 1e9 1000000001",
    categorical: "0.125 0 0.5 0.375, 1e-200 1 1e-30",
    point_mass: "-2.5",
    poisson: "1e-300, 1e-9, 0.7, 2, 12, 45.5, 1000, 1e6, 1e9, 1e14, 4e15",
    negative_binomial: "3 0.4166666666666667, 1e-9 2, 5 1e-6, 5 1e-14, 20 1e-40, "
    "2 1e9, 100 3, 1e4 1e-4, 1e9 1e-9, 1e9 0.5, 1e12 1e-15",
    student_t: "0 1 0.001, 0 1 0.5, 1 2 2, 0 1 3, -5 1e-9 7.5, 0 1 100, 1e9 1 1e9, 0 1 1e20",
    cauchy: "3 2, 0 1e-20",
    pearson_vii: "0.51 1e-40, 0.6 4e-22, 0.75 1.694e-8, 1 3.454e-5, 3 0.03667, 100 2",
    generalized_laplace: "0.01 100, 0.05 16.275, 0.5 9.869, 1 12.335, 2 40.031, "
    "4 754.43, 30 1",
    gev_maxima: "0 1 0, 0 1 1e-12, 0 1 -1e-7, 110 17 -0.1, 0 2 0.24, 0 1 0.26, 0 1 0.7, "
    "1 1 3, 0 1 -1.5",
    gev_minima: "510 4.22 -0.13, 0 1 0, 0 1e-9 0.4",
    exponentiated_gumbel: "3.26 10.94, -50 1e-3, 1e6 0.37",
    truncated_normal: "0 1 0 inf, 1 2 -inf 4, 0 1 -1 2, 0 1 0.3 2.5, 0 1 -0.5 0.7, "
    "0 1 7 9, 0 1 100 inf, 5 2 -inf -1e5, 0 1 150 150.001, 0 1 -1e-9 2e-9, "
    "0 1 3 3.0000001, -1e9 1 0 1",
}
MIXTURES = [
    "0.9905 normal 0 0.0176 + 0.0095 normal 0 2",
    "0.9923 normal 0 0.02 + 0.0077 uniform -4 4",
    "0.9998 point_mass 0 + 0.0002 uniform -4 4",
    "0.99 point_mass 0 + 0.01 normal 0 2",
    "0.3 normal 1000000000.1 0.01 + 0.7 normal 1000000000.4 0.02",
    "0.5 poisson 2 + 0.25 poisson 30 + 0.25 negative_binomial 500 0.1",
]


def parse(description: str) -> Law:
    if " + " in description:
        parts = [part.split(" ", 1) for part in description.split(" + ")]
        return mixture([(mp.mpf(float(weight)), parse(law)) for weight, law in parts])
    name, *parameters = description.split()
    family = next(family for family in CASES if family.__name__ == name)
    return family(*(mp.mpf(float(parameter)) for parameter in parameters))


def row(*values: Real) -> str:
    return " ".join(repr(float(value)) for value in values)


def law_lines(description: str) -> Iterator[str]:
    law = parse(description)
    yield from ["", description, row(law.mean, law.variance)]
    for x in sorted(set(law.points)):
        yield row(x, law.ln_density(mp.mpf(x)), *law.tails(mp.mpf(x)))


def distribution_lines() -> Iterator[str]:
    yield "# A law; its mean and variance; then rows of x, ln density, ln cdf, ln survival."
    for family, cases in CASES.items():
        for case in cases.split(", "):
            yield from law_lines(f"{family.__name__} {case}")
    for description in MIXTURES:
        yield from law_lines(description)


def ln_normal_cdf(z: Real) -> Real:
    return symmetric(z, mp.log(2 * normal_tail(abs(z))))[0]


def normal_quantile_from_ln(ln_p: Real) -> Real:
    if ln_p > -mp.log(2):
        return -normal_quantile_from_ln(with_complement(ln_p)[1])
    unit = -mp.sqrt(-2 * ln_p)
    return unit * mp.findroot(lambda s: ln_normal_cdf(s * unit) / ln_p - 1, (1, 0.9))


def special_lines() -> Iterator[str]:
    yield "# A function, its arguments and its value."
    small = [1e-300, 1e-100, 1e-17, 1e-9, 1e-4, 0.0099, 0.011, 0.06, 0.07, 0.3, 0.499]
    middle = [0.7, 0.995, 1.0001, 1.02, 1.4, 1.999, 2.5, 7.9, 8.1, 9.99, 10, 29, 31, 37]
    positive = [*small, *middle, 170.5, 1023, 1024, 1e5, 1e9, 1e15, 1e100, 1e300]
    negative = [-x for x in positive]
    above_minus_one = [x for x in positive + negative if x > -1]
    shapes = [1e-300, 1e-5, 0.5, 3, 9.9, 10, 250, 1e9, 1e18, 1e300]
    functions: list[tuple[str, Callable[[Real], Real], list[float]]] = [
        ("ln_gamma", mp.loggamma, positive),
        ("ln_factorial", lambda x: mp.loggamma(x + 1), above_minus_one),
        ("digamma", mp.digamma, positive),
        ("trigamma", lambda x: mp.zeta(2, x), positive),
        ("ln_minus_digamma", lambda x: mp.log(x) - mp.digamma(x), positive),
        ("ln_1p_minus_x", lambda x: mp.log1p(x) - x, above_minus_one),
        ("ln_1m_exp", lambda x: with_complement(x)[1], negative),
        ("ln_normal_cdf", ln_normal_cdf, positive[:-1] + negative),
        ("normal_quantile_from_ln", normal_quantile_from_ln, [*negative, -2.99, -3]),
    ]
    with mp.workdps(400):
        for name, function, arguments in functions:
            yield from (f"{name} {row(x, function(mp.mpf(x)))}" for x in arguments)
        for a, b in itertools.combinations_with_replacement(shapes, 2):
            yield f"ln_beta {row(a, b, ln_beta(mp.mpf(a), mp.mpf(b)))}"
        for a, b in itertools.combinations([-1e4, -700, -3, 0, 1e-9, 2, 800], 2):
            yield f"ln_add_exp {row(a, b, mp.log(mp.exp(a) + mp.exp(b)))}"


def main() -> None:
    tables = {"special": special_lines(), "distributions": distribution_lines()}
    for name, lines in tables.items():
        (DATA / f"{name}.txt").write_text("\n".join([HEADER, *lines, ""]))


if __name__ == "__main__":
    main()
