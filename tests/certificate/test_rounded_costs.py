"""A cost that is rounded up proves no infeasibility."""

import pytest

from cvxcap import Cost, FormulaChannel, InfeasibleError, capacity


@pytest.mark.parametrize("mean, infeasible", [(0.5, False), (0.49, True), (0.5 - 1e-15, True)])
def test_a_mean_that_is_met_exactly_is_not_called_infeasible(mean, infeasible):
    # Half the weight on each input costs (1/3 + 2/3) / 2.
    channel = FormulaChannel(lambda x: [x - 1, 2 - x], (1, 2), cost=lambda x: x / 3)
    with pytest.raises(ValueError) as caught:
        capacity(channel, mean=mean, inputs=[1, 2], constraints=[Cost([0, 1], at_least=0.5)])
    assert isinstance(caught.value, InfeasibleError) == infeasible
