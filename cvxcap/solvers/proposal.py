"""What passes from one solver to the next, and on to the certificate."""

from dataclasses import dataclass, replace

import numpy as np

from ..base.rounding import Floats


@dataclass(frozen=True)
class Proposal:
    """Weights on a working set of inputs, and one multiplier per side, in scaled units."""

    inputs: Floats
    weights: Floats
    multipliers: Floats

    def take(self, which: np.ndarray) -> "Proposal":
        return replace(self, inputs=self.inputs[which], weights=self.weights[which])
