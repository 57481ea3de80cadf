"""The problems here are small, and a second BLAS thread only slows them."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
