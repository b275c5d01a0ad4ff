"""Calls on an executor, whose workers are sent the function once and keep it."""

from __future__ import annotations

import contextlib
import contextvars
import pickle
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import cached_property
from typing import Any, NamedTuple

from ._awaiting import fulfil, settle

_KEPT_FUNCTIONS = 4
# In a worker process: the functions of the latest solves, by token.
_kept: dict[str, Callable[[Any], Any]] = {}


class Missing(NamedTuple):
    """A worker's reply when it lacks the function, and so made no call."""

    #: It was sent the function's pickle, and could not load it.
    unreadable: bool


class Remote:
    """One function on one executor: threads, processes, a Dask client, or anything with `submit`.

    A call names the function by a token. Only a worker that replies `Missing` is sent it.
    """

    def __init__(self, executor: Any, function: Callable[[Any], Any]) -> None:
        self.function, self.token = function, uuid.uuid4().hex
        is_dask = hasattr(executor, "get_executor") and hasattr(executor, "run")
        self._dask = executor if is_dask else None
        self._executor = executor.get_executor(pure=False) if is_dask else executor
        self._broadcast = False

    @cached_property
    def pickled(self) -> bytes | None:
        """None if it takes the executor's own pickler."""
        try:
            return pickle.dumps(self.function, pickle.HIGHEST_PROTOCOL)
        except Exception:
            return None

    @property
    def can_travel(self) -> bool:
        """Whether the function is known to reach the workers."""
        return isinstance(self._executor, ThreadPoolExecutor) or self.pickled is not None

    @property
    def cancels_truly(self) -> bool:
        """Whether a cancelled call was never made. Dask also cancels one that has begun."""
        return self._dask is None

    def submit(self, argument: Any, missing: Missing | None = None) -> Future[Any]:
        """Start a call, or start it again after the reply `missing`."""
        cargo: Any = None
        if self._dask is not None and not self._broadcast:
            self._broadcast = True
            self._dask.run(_keep, self.token, self.function, on_error="ignore")
        if missing is not None:
            cargo = self.function if missing.unreadable else self.pickled or self.function
        parcel = self.token if self._dask is not None else _Parcel(self)
        submitted = self._executor.submit(_call, parcel, cargo, argument)
        if hasattr(submitted, "add_done_callback"):
            return submitted  # type: ignore[no-any-return]
        future: Future[Any] = Future()
        future.set_running_or_notify_cancel()
        threading.Thread(target=fulfil, args=(future, submitted.result), daemon=True).start()
        return future

    def close(self) -> None:
        """Free a Dask cluster's copies. This waits for every worker."""
        if self._dask is not None and self._broadcast:
            with contextlib.suppress(Exception):
                self._dask.run(_forget, self.token, on_error="ignore")


class _Parcel:
    """The function and the caller's context for a thread; only the token once pickled."""

    def __init__(self, remote: Remote) -> None:
        self.remote, self.context = remote, contextvars.copy_context()

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (self.remote.token,)


def _call(parcel: _Parcel | str, cargo: Any, argument: Any) -> Any:
    if isinstance(parcel, _Parcel):
        return parcel.context.run(parcel.remote.function, argument)
    function = _kept.get(parcel)
    if function is None:
        if cargo is None:
            return Missing(unreadable=False)
        try:
            function = pickle.loads(cargo) if isinstance(cargo, bytes) else cargo
        except Exception:
            return Missing(unreadable=True)
        _keep(parcel, function)
    try:
        return settle(function(argument))
    except Exception as error:
        try:
            pickle.loads(pickle.dumps(error))
        except Exception:
            # An error that cannot be rebuilt at the other end would break a process pool.
            raise RuntimeError(repr(error)) from error
        raise


def _keep(token: str, function: Callable[[Any], Any]) -> None:
    _kept[token] = function
    for stale in list(_kept)[:-_KEPT_FUNCTIONS]:
        _forget(stale)


def _forget(token: str) -> None:
    _kept.pop(token, None)
