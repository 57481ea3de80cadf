"""Draw every figure of docs/paper.md. Needs matplotlib."""

import dual_function
import negative_binomial
import poisson_limit
import priors
import rates
import ratio
from common import save

SCRIPTS = (rates, ratio, priors, negative_binomial, poisson_limit, dual_function)

if __name__ == "__main__":
    save({script.__name__: script.make for script in SCRIPTS})
