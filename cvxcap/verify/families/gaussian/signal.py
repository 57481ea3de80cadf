"""The inputs and their cost, whichever way the output is read."""

import math

from flint import arb, fmpq

from ....base.balls import exact
from ...family import Proof


class SignalProof(Proof):
    @property
    def power(self) -> int:
        return 2 if self.channel.kind == "gaussian" else 1

    def ends(self, peak: float | None) -> tuple[float, float]:
        high = math.inf if peak is None else peak
        return -high if self.power == 2 else 0.0, high

    def cost(self, x: float | arb) -> arb:
        return arb(x) * x if self.power == 2 else arb(x)

    def cost_above(self, x: float) -> fmpq:
        return exact(x) ** self.power
