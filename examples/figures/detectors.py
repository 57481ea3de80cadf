"""How much of the ideal capacity, and of the Fock states' advantage, does a real detector leave?"""

import numpy as np
from common import new_figure, save

import cvxcap
from cvxcap import Detector

TRANSMISSION = 0.9
DETECTORS = {
    "ideal counter": None,
    "array of 16": Detector.array(16),
    "array of 4": Detector.array(4),
    "click detector": Detector.click(),
}
STYLES = ("k-", "o-", "s-", "^-")


def make(quick):
    received = [0.1, 1] if quick else np.geomspace(1e-3, 100, 21)
    fock, coherent = (
        cvxcap.sweep(
            [kind(TRANSMISSION, detector=d) for d in DETECTORS.values()], received=received
        )
        for kind in (cvxcap.FockChannel, cvxcap.PoissonChannel)
    )
    # A lower bound over an upper bound, so each ratio is proved to be at least what is drawn.
    panels = {
        "coherent states: share of the ideal capacity": coherent.lower / coherent.upper[0],
        "Fock states: share of the ideal capacity": fock.lower / fock.upper[0],
        "Fock capacity / coherent capacity": fock.lower / coherent.upper,
    }
    figure = new_figure(12, 3.9)
    for ax, (title, ratios) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        for name, style, ratio in zip(DETECTORS, STYLES, ratios, strict=True):
            ax.semilogx(received, ratio, style, markersize=3.5, label=name)
        ax.set(xlabel="received mean (photons per use)", ylabel=title)
    figure.axes[0].legend(title=f"transmission {TRANSMISSION}")
    figure.axes[1].sharey(figure.axes[0])
    return figure, (fock, coherent)


if __name__ == "__main__":
    save({"detectors": make})
