"""Use every core for many small pieces of array work."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache, wraps
from itertools import islice
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

Piece = TypeVar("Piece")
Result = TypeVar("Result")
_PIECES_AT_ONCE = 128
_MOST_THREADS = 4  # beyond these, they mostly wait for the interpreter's lock


def thread_count() -> int:
    """Return the cores to use; OMP_NUM_THREADS limits them, as it does for the libraries."""
    limit = os.environ.get("OMP_NUM_THREADS", "")
    cores = int(limit) if limit.isdecimal() else os.cpu_count() or 1
    return max(1, min(cores, _MOST_THREADS))


def in_parallel(work: Callable[[Piece], Result], pieces: Iterable[Piece]) -> Iterator[Result]:
    """Yield the results in order, holding only a few of them at a time."""
    pieces = iter(pieces)
    with ThreadPoolExecutor(thread_count()) as pool:
        while batch := list(islice(pieces, _PIECES_AT_ONCE)):
            yield from pool.map(work, batch) if batch[1:] else map(work, batch)


def single_threaded_algebra() -> AbstractContextManager[Any]:
    """On small matrices BLAS's own threads spin, and cost many times what they save."""
    return _libraries().limit(limits=1, user_api="blas")


@cache
def _libraries() -> ThreadpoolController:
    return ThreadpoolController()


def compiled(loop: Callable[..., Any]) -> Callable[..., Any]:
    """Import numba at the first call, so that listing the methods does not pay for it."""

    @cache
    def machine_code() -> Any:
        import numba

        return numba.njit(cache=True, nogil=True, error_model="numpy")(loop)

    return wraps(loop)(lambda *arguments: machine_code()(*arguments))
