"""Save a proof to attach to a paper, and check it as a referee would."""

from dataclasses import replace

import cvxcap

result = cvxcap.capacity(cvxcap.PoissonChannel(dark_count=0.1), mean=1, peak=5)
result.save("proof.json")

claim = cvxcap.load("proof.json")
verdict = cvxcap.verify(claim)
print(claim, verdict.message, sep="\n")

# A bracket that claims a little too much does not pass.
forged = cvxcap.verify(replace(claim, lower=claim.upper + 1e-10))
print(forged.message)
