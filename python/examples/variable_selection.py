"""Ranks samplers on Bayesian variable selection, as arXiv 2507.09807 does.

A state says which columns of X enter a linear regression. With Zellner's g-prior on their coefficients, and those and
the noise integrated out, its posterior has a closed form. The data are made up, and few enough to check by enumeration.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

import spinscope as sp

ROWS, COLUMNS = 40, 12
PRIOR_INCLUSION = 0.3

rng = np.random.default_rng(1)
X = rng.normal(size=(ROWS, COLUMNS))
# Two columns that are nearly alike compete for one place.
X[:, 1] = X[:, 0] + 0.4 * rng.normal(size=ROWS)
y = X[:, 0] + 0.6 * X[:, 4] - 0.4 * X[:, 7] + rng.normal(size=ROWS)
gram, overlaps = X.T @ X, X.T @ y


def log_posterior(mask: NDArray[np.float64]) -> float:
    chosen = np.flatnonzero(mask)
    explained = overlaps[chosen] @ np.linalg.solve(gram[chosen][:, chosen], overlaps[chosen])
    residual = y @ y - ROWS / (1 + ROWS) * explained
    cost_of_a_column = 0.5 * np.log(1 + ROWS) - np.log(PRIOR_INCLUSION / (1 - PRIOR_INCLUSION))
    return float(-0.5 * ROWS * np.log(residual) - cost_of_a_column * len(chosen))


# It is given no gradient, so the samplers that need one take differences.
target = sp.Target(log_posterior, dim=COLUMNS, values=(0, 1))
report = sp.run(target, ["heat-bath", "gwg", "ncg", "v-dhams"], burn_in=500, draws=4000, keep_draws=True)
print(report)

masks = np.array(list(itertools.product([0.0, 1.0], repeat=COLUMNS)))
log_weights = np.array([log_posterior(mask) for mask in masks])
exact = np.average(masks, axis=0, weights=np.exp(log_weights - log_weights.max()))

best = report.ranking[0]
print(f"\nThe chance that each column is in the model\ncolumn  {best:>9}  exact")
for column, chance in enumerate(report.draws(best).mean(axis=(0, 1))):
    print(f"{column:6}  {chance:9.3f}  {exact[column]:.3f}")
