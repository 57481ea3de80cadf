"""One or more channels of each family, for the contract's tests, each with its own oracle."""

from dataclasses import dataclass

import numpy as np
from oracles import rate_bits, rows
from scipy import special

from cvxcap import Detector, DiscreteChannel, FockChannel, PoissonChannel


@dataclass(frozen=True, eq=False)
class Specimen:
    """`inputs` are some of the channel's, out of order, that span those which matter."""

    channel: object
    limits: dict
    inputs: list

    def rows(self, x):
        return rows(self.channel, x)

    def cost(self, x):
        return x

    def rate(self, x, p):
        return rate_bits(self.rows(x), p) * np.log(2)

    def divergences(self, certificate, x):
        W = self.rows(x)
        return -special.entr(W).sum(axis=1) - W @ certificate.log_output(np.arange(W.shape[1]))

    def __str__(self):
        return f"{self.channel!r:.70} {self.limits}"


class MatrixSpecimen(Specimen):
    def rows(self, x):
        return self.channel.matrix[np.asarray(x, dtype=int)]


_MATRIX = np.random.default_rng(0).dirichlet(np.ones(6), 5)
SPECIMENS = [
    Specimen(FockChannel(0.3), {"mean": 2}, [3, 0, 40, 9]),
    Specimen(PoissonChannel(0.7, 0.1), {"mean": 1, "peak": 9}, [2.5, 0, 9, 5]),
    Specimen(PoissonChannel(0.8, 0.2, thermal=0.3), {"peak": 6}, [2.5, 0, 6, 4]),
    Specimen(PoissonChannel(0.7, detector=Detector.array(3)), {"mean": 4}, [2.5, 0, 60, 7]),
    Specimen(FockChannel(1e-3, 0.1, detector=Detector(_MATRIX)), {"mean": 1e4}, [900, 0, 3e4, 4e3]),
    Specimen(FockChannel(0.7, 0.1, thermal=0.2), {"mean": 0.5}, [3, 0, 40, 9]),
    MatrixSpecimen(DiscreteChannel(_MATRIX, cost=[-1, 0, 1, 2, 3]), {"mean": -0.5}, [3, 0, 4, 1]),
]
