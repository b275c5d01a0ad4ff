"""The Dask client behind --scheduler and the distributed solver."""

from __future__ import annotations

import contextlib
import logging
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

from submax.core import InputError

_CONNECT_SECONDS = 10


def check_dask(solver: str | None, scheduler: str | None) -> None:
    if _needs_dask(solver, scheduler) and find_spec("distributed") is None:
        raise InputError("--scheduler and the distributed solver need: pip install 'submax[dask]'")


@contextlib.contextmanager
def executor_for(solver: str | None, scheduler: str | None) -> Iterator[Any]:
    """A client of the named cluster, or of a new one on loopback, or None if none is needed."""
    if not _needs_dask(solver, scheduler):
        yield None
        return
    check_dask(solver, scheduler)
    from distributed import Client, LocalCluster

    with contextlib.ExitStack() as stack:
        if scheduler is None:
            local = LocalCluster(
                host="127.0.0.1", dashboard_address=None, silence_logs=logging.ERROR
            )
            yield stack.enter_context(Client(stack.enter_context(local)))
            return
        try:
            client = stack.enter_context(Client(scheduler, timeout=_CONNECT_SECONDS))
        except (OSError, ValueError) as error:
            raise InputError(f"--scheduler {scheduler} cannot be reached: {error}") from error
        yield client


def _needs_dask(solver: str | None, scheduler: str | None) -> bool:
    return scheduler is not None or solver == "distributed"
