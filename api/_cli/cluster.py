"""The Dask client behind --scheduler."""

import contextlib
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

from submax.core import InputError

_CONNECT_SECONDS = 10


def require_dask(option: str) -> None:
    if find_spec("distributed") is None:
        raise InputError(f"{option} needs Dask: pip install 'submax[dask]'")


@contextlib.contextmanager
def client_of(scheduler: str | None) -> Iterator[Any]:
    """Without an address there is none, and `distributed` starts a LocalCluster if it needs one."""
    if scheduler is None:
        yield None
        return
    from distributed import Client

    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler {scheduler} cannot be reached: {error}") from error
    with client:
        yield client
