"""Calls on an executor, whose workers are sent the function once and keep it."""

import contextvars
import pickle
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cached_property
from typing import Any, NamedTuple

from submax.core._caps import Caps
from submax.core._contracts import settle

from .._awaiting import POLL_SECONDS, fulfil

_KEPT_FUNCTIONS = 4
_FORGETTING_SECONDS = 0.5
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

    def __init__(self, executor: Any, function: Callable[[Any], Any], budget: Caps) -> None:
        self.function, self.token, self._budget = function, uuid.uuid4().hex, budget
        is_dask = hasattr(executor, "get_executor") and hasattr(executor, "run")
        self._dask: Any = executor if is_dask else None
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
            sent = self._on_every_worker(_keep, self.token, self.function)
            while not wait([sent], POLL_SECONDS).done:
                self._budget.check()
            sent.result()
        if missing is not None:
            cargo = self.function if missing.unreadable else self.pickled or self.function
        parcel = self.token if self._dask is not None else _Parcel(self)
        submitted = self._executor.submit(_call, parcel, cargo, argument)
        if hasattr(submitted, "add_done_callback"):
            return submitted  # type: ignore[no-any-return]
        return _aside(submitted.result)

    def close(self) -> None:
        """Free a Dask cluster's copies."""
        if self._dask is not None and self._broadcast:
            wait([self._on_every_worker(_forget, self.token)], _FORGETTING_SECONDS)

    def _on_every_worker(self, *call: Any) -> Future[Any]:
        # On a thread, because Dask waits without limit for a worker that is stuck.
        return _aside(lambda: self._dask.run(*call, on_error="ignore"))


def _aside(job: Callable[[], Any]) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_running_or_notify_cancel()
    threading.Thread(target=fulfil, args=(future, job), name="submax-wait", daemon=True).start()
    return future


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
