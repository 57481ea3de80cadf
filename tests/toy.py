"""A channel that the package does not know: a gate that is opened by a drive."""

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from cvxcap.base.rounding import gamma
from cvxcap.channels import Channel
from cvxcap.channels.band import full_band
from cvxcap.channels.banded import BandedModel
from cvxcap.channels.contract import RangePlan
from cvxcap.channels.inputs import InputSet
from cvxcap.channels.parameters import Parameter, Words
from cvxcap.channels.views import FiniteOutputs, Line


@dataclass(frozen=True, repr=False)
class ToyChannel(Channel):
    """Drive x in [0, 1] clicks with probability contrast * x. Its ends make a Z channel."""

    contrast: float = 0.5

    kind: ClassVar = "toy"
    family: ClassVar = "toy"
    parameters: ClassVar = (Parameter("contrast", "the chance of a click at full drive", 0.5),)
    words: ClassVar = Words("Toy", "a toy", "--contrast 0.5", axis="drive")

    def model(self):
        return ToyModel(self.contrast)


class ToyModel(BandedModel):
    outputs, inputs = 2, InputSet(0.0, 1.0)

    def __init__(self, contrast):
        self.contrast = contrast

    def check_limits(self, inputs, mean, peak):
        pass

    def rows(self, inputs):
        click = self.contrast * inputs
        return full_band(np.column_stack([1 - click, click]), gamma(20), stray=gamma(2))

    def plan_range(self, question):
        # The row is linear in x, so F is convex, and largest at an end.
        return RangePlan(-np.inf, np.array([question.inputs.low, question.inputs.high]))

    def view(self, inputs, mean, tol):
        return ToyLine(self, inputs, mean).or_table()


class ToyLine(Line):
    outputs = FiniteOutputs(2)

    def __init__(self, model, inputs, mean):
        self.model, self.inputs, self.mean = model, inputs, mean
        self.span = inputs.low, inputs.high

    def rows(self, inputs):
        return self.model.rows(inputs)

    def rows_and_slopes(self, inputs):
        slopes = np.tile([-self.model.contrast, self.model.contrast], (inputs.size, 1))
        return self.rows(inputs), slopes, 0 * slopes

    def deviation(self, inputs):
        return np.ones_like(inputs)

    def distance(self, inputs):
        return inputs

    def input_at(self, distance):
        return distance
