"""What a proof looks like: an optimal input law, and its dual function under the bound."""

from common import new_figure, save

import cvxcap


def make(quick):
    result = cvxcap.capacity(cvxcap.PoissonChannel(), peak=5 if quick else 20)
    figure = new_figure(10, 3.6)
    left, right = figure.subplots(1, 2)
    cvxcap.plot.input_law(result, left)
    cvxcap.plot.dual_function(result, right)
    return figure, result


if __name__ == "__main__":
    save({"dual_function": make})
