"""Draw every figure of the manual. Needs matplotlib."""

import amplitude_limit
import detectors
import dual_function
import negative_binomial
import poisson_limit
import priors
import rates
import ratio
from common import save

SCRIPTS = (
    rates,
    ratio,
    priors,
    negative_binomial,
    poisson_limit,
    dual_function,
    detectors,
    amplitude_limit,
)

if __name__ == "__main__":
    save({script.__name__: script.make for script in SCRIPTS})
