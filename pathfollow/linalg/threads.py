"""Holding BLAS to one thread.

A sparse solver's blocks are too small to share out, and NumPy and SciPy each bring a BLAS whose idle threads
take the processor from the other's. With threads, a large trace takes about 40 % longer.
"""

from contextlib import AbstractContextManager
from functools import cache

import scipy.linalg  # noqa: F401  (its BLAS must be loaded before it can be found)
from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)


def one_blas_thread() -> AbstractContextManager[object]:
    return _controller().limit(limits=1, user_api="blas")
