"""Test the claims of Lukanowski and Jarzyna (arXiv:2012.02801) by comparing proved brackets.

Prints the table of docs/paper.md. Throughout, m is the received mean.
"""

import argparse
from functools import cache

import numpy as np

import cvxcap
from cvxcap import analytic

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("--quick", action="store_true", help="a few points only")
QUICK = parser.parse_args().quick
MEANS = [0.1, 1] if QUICK else np.geomspace(1e-3, 100, 21)
BRIGHT = 10 if QUICK else 1000


@cache
def fock(eta, m):
    return cvxcap.capacity(cvxcap.FockChannel(eta), mean=m / eta, tol=1e-9 if m <= 100 else 1e-6)


@cache
def poisson(m):
    return cvxcap.capacity(cvxcap.PoissonChannel(), mean=m, tol=1e-9 if m <= 100 else 1e-6)


def ratio(eta, m):
    """An interval that holds Fock over Poisson capacity."""
    return fock(eta, m).lower / poisson(m).upper, fock(eta, m).upper / poisson(m).lower


def crossing(interval, holds, fails):
    """Narrow down where `interval(m)` stops being above 0; both ends are decided by brackets."""
    assert interval(holds)[0] > 0 > interval(fails)[1]
    while max(holds / fails, fails / holds) > (30 if QUICK else 1.02):
        middle = float(f"{(holds * fails) ** 0.5:.3g}")
        low, high = interval(middle)
        assert low > 0 or high < 0, "the brackets are too wide to decide"
        holds, fails = (middle, fails) if low > 0 else (holds, middle)
    return "between {:g} and {:g}".format(*sorted((holds, fails)))


def verdict(as_stated, in_part=False):
    return "confirmed" if as_stated else "sharpened" if in_part else "not confirmed"


def fock_beats_coherent():
    etas = (0.01, 0.1, 0.5, 0.9)
    least = min(ratio(eta, m)[0] for eta in etas for m in MEANS)
    found = f"At all {len(etas) * len(MEANS)} points tried; the least ratio is {least:.4f}"
    return "Fock states beat coherent states", verdict(least > 1), found


def almost_twofold():
    best = {eta: max((ratio(eta, m)[0], m) for m in MEANS) for eta in (0.9, 0.99)}
    found = "; ".join(f"{r:.3f} at η = {eta}, m = {m:.2g}" for eta, (r, m) in best.items())
    mark = verdict(best[0.9][0] > 1.8 and best[0.99][0] < 2, best[0.9][0] > 1.8)
    return "The advantage is almost two-fold at small loss", mark, f"The largest ratios: {found}"


def above_1_4():
    def margin(m):
        return np.subtract(ratio(0.9, m), 1.4)

    inside = all(margin(m)[0] > 0 for m in MEANS)
    found = f"At η = 0.9 it holds at each m tried from {min(MEANS):g} to {max(MEANS):g}"
    found += f", and ends {crossing(margin, 1, 1e-6)}"
    if not QUICK:
        found += f", and {crossing(margin, 100, 1000)}"
    return "The ratio is above 1.4 for η ≥ 0.9", verdict(margin(1e-6)[0] > 0, inside), found


def beats_heterodyne():
    def margin(eta):
        return lambda m: np.subtract(
            (fock(eta, m).lower, fock(eta, m).upper), analytic.heterodyne(m)
        )

    etas = (0.5,) if QUICK else (0.1, 0.5, 0.9, 0.99)
    ends = "; ".join(f"{crossing(margin(eta), 0.1, 2 / (1 - eta))} at η = {eta}" for eta in etas)
    faint = all(margin(eta)(1e-3)[0] > 0 for eta in etas)
    found = f"At every η tried, from m = 0.001 up to a point near 1/(1 - η) or below: {ends}"
    return "Fock states beat heterodyne detection at moderate m", verdict(False, faint), found


def poisson_limit():
    excess = {eta: fock(eta, 1).upper - poisson(1).lower for eta in (1e-2, 1e-3, 1e-4)}
    found = ", ".join(f"{value:.2e} bit at η = {eta:g}" for eta, value in excess.items())
    mark = verdict(excess[1e-4] < excess[1e-2] / 50)
    return (
        "Fock capacity tends to Poisson capacity as η → 0",
        mark,
        f"At m = 1 the excess is {found}",
    )


def gordon_asymptote():
    excess = poisson(BRIGHT).upper - analytic.gordon(BRIGHT)
    far = analytic.digamma_bound(1e6) - analytic.gordon(1e6)
    found = f"Capacity is {excess:.4f} bit above it at m = {BRIGHT}, and under {far:.4f} at m = 10⁶"
    return "Gordon's asymptote, ½ log m", verdict(0 < far < excess / 10), found


def bowen_asymptote():
    excess = fock(0.5, BRIGHT).lower - analytic.bowen(2 * BRIGHT, 0.5)
    far = analytic.negative_binomial_rate(2e6, 0.5) - analytic.bowen(2e6, 0.5)
    found = (
        f"Its slope holds, but at η = 0.5 capacity is {excess:.4f} bit above it at m = {BRIGHT}, "
        f"and an achievable rate is still {far:.4f} above it at m = 10⁶"
    )
    return "Bowen's asymptote, ½ log(m e / (π(1 - η)))", verdict(far < 0.01), found


def faint_light():
    shares = [poisson(m).lower / analytic.holevo(m) for m in (1e-2, 1e-4, 1e-6)]
    found = "Only very slowly: coherent states reach {:.0%}, {:.0%} and {:.0%} of it".format(
        *shares
    )
    mark = verdict(shares[-1] > 0.95, shares == sorted(shares))
    return (
        "In faint light both tend to the Holevo limit",
        mark,
        f"{found} at m = 10⁻², 10⁻⁴ and 10⁻⁶",
    )


def negative_binomial():
    def shortfall(eta):
        return max(
            1 - analytic.negative_binomial_rate(m / eta, eta) / fock(eta, m).upper for m in MEANS
        )

    worst = {eta: shortfall(eta) for eta in (0.9, 0.5, 0.1)}
    found = ", ".join(f"{value:.2%} at η = {eta}" for eta, value in worst.items())
    mark = verdict(worst[0.1] < 0.01, worst[0.5] < 0.01)
    return (
        "The negative binomial is close for η above about 0.1",
        mark,
        f"It falls short by up to {found}",
    )


def peaks_besides_zero(eta, mean):
    """Where the peaks are, their weights, and how far on-off keying falls short of capacity."""
    best = fock(eta, eta * mean)
    heavy = best.probabilities > 1e-6
    k, p = best.inputs[heavy], best.probabilities[heavy]
    starts = np.flatnonzero(np.diff(k) > 0.4 / eta) + 1
    places, weights = k[starts], np.add.reduceat(p, starts)
    keyed = max(
        cvxcap.mutual_information(best.channel, [1 - mean / n, mean / n], [0, n])
        for n in range(max(mean + 1, places[0] - 20), places[0] + 60)
    )
    return places, weights, best.upper - keyed


def single_peak():
    """The paper says this of its lowest transmissions, at mean 30."""
    laws = {eta: peaks_besides_zero(eta, 30) for eta in (0.002, 0.001)}
    found = "; ".join(
        f"at η = {eta} it has weight {weights[0]:.2g} near {places[0]} photons, "
        f"and on-off keying is within {shortfall:.0e} bit"
        for eta, (places, weights, shortfall) in laws.items()
    )
    single = all(weights[1:].sum() < 1e-3 * weights[0] for _, weights, _ in laws.values())
    outward = laws[0.001][0][0] > laws[0.002][0][0]
    claim = "Under very heavy loss the prior has one peak besides 0, which moves out as η falls"
    return claim, verdict(single and outward), f"At mean 30: {found}"


def several_peaks():
    places, weights, shortfall = peaks_besides_zero(0.02, 30)
    peaks = ", ".join(f"{w:.2g} near {x}" for x, w in zip(places[:3], weights[:3], strict=True))
    found = (
        f"At η = 0.02 and mean 30 the first are {peaks} photons, and the best on-off keying is "
        f"{shortfall:.4f} bit short"
    )
    return "Under heavy loss the prior has a few peaks", verdict(places.size > 1), found


def peak_moves_in():
    laws = {mean: peaks_besides_zero(0.02, mean) for mean in (15, 7, 3)}
    found = ", ".join(
        f"near {places[0]} at mean {mean} (the others have {weights[1:].sum() / weights[0]:.2%} "
        "of its weight)"
        for mean, (places, weights, _) in laws.items()
    )
    firsts = [places[0] for places, _, _ in laws.values()]
    inward = firsts == sorted(firsts, reverse=True)
    single = all(weights[1:].sum() < 1e-3 * weights[0] for _, weights, _ in laws.values())
    claim = "At η = 0.02 and lower means there is one peak, which moves in as the mean falls"
    return claim, verdict(single and inward, inward), f"The main peak is {found}"


CLAIMS = (
    fock_beats_coherent,
    almost_twofold,
    above_1_4,
    beats_heterodyne,
    poisson_limit,
    gordon_asymptote,
    bowen_asymptote,
    faint_light,
    negative_binomial,
    several_peaks,
    single_peak,
    peak_moves_in,
)
findings = {claim.__name__: claim() for claim in CLAIMS}
print("| Claim | Verdict | Found |\n|---|---|---|")
for row in findings.values():
    print("| {} | {} | {} |".format(*row))
