"""The detector behind detector_counts.csv. Run this to print that file again.

Four click pixels share a coherent pulse equally, so the number that fire is binomial.
"""

import numpy as np
from scipy import stats

PIXELS, EFFICIENCY, DARK_CLICK = 4, 0.7, 0.002
PULSES, SEED = 10_000, 1
PHOTONS = [0, 1, 3, 8, 20]

fires = 1 - (1 - DARK_CLICK) * np.exp(-EFFICIENCY * np.array(PHOTONS) / PIXELS)
TRUE_MATRIX = stats.binom.pmf(np.arange(PIXELS + 1), PIXELS, fires[:, None])


def simulated_file() -> str:
    # The legacy generator, because NumPy promises to keep its stream.
    generator = np.random.RandomState(SEED)
    lines = [
        f"# Simulated, not measured, by simulate_detector.py with seed {SEED}: {PULSES:,} coherent",
        f"# pulses of each mean photon number on {PIXELS} click pixels, of efficiency {EFFICIENCY}"
        f" and dark-click probability {DARK_CLICK}.",
        "pulse,0 clicks,1 click,2 clicks,3 clicks,4 clicks",
    ]
    for photons, law in zip(PHOTONS, TRUE_MATRIX, strict=True):
        name = {0: "vacuum", 1: "1 photon"}.get(photons, f"{photons} photons")
        lines.append(",".join([name, *map(str, generator.multinomial(PULSES, law))]))
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(simulated_file(), end="")
