"""The checks of a solve's options."""

import math
import os
import sys

import numpy as np

from submax.core import InputError, as_count, as_real
from submax.core._options import Options

_FLAG = int | np.bool_


def checked(options: Options) -> Options:
    if not sys.float_info.min < as_real(options.epsilon, "epsilon") < 1:
        raise InputError(f"epsilon must lie strictly between 0 and 1, not {options.epsilon}")
    for name in ("effort", "time_limit", "timeout", "backoff"):
        value = getattr(options, name)
        if (value is not None or name in ("effort", "backoff")) and as_real(value, name) < 0:
            raise InputError(f"{name} must not be negative, but is {value}")
    if options.max_calls is not None:
        as_count(options.max_calls, "max_calls", 1)
    as_count(options.concurrency, "concurrency", 1)
    for name in ("seed", "cache_size", "retries"):
        as_count(getattr(options, name), name)
    if not isinstance(options.fill, _FLAG) or options.fill not in (True, False):
        raise InputError(f"fill must be True or False, not {options.fill!r}")
    if not callable(options.progress) and not isinstance(options.progress, _FLAG | None):
        raise InputError(f"progress must be True, False or a callable, not {options.progress!r}")
    if options.executor is not None and (
        isinstance(options.executor, type) or not hasattr(options.executor, "submit")
    ):
        raise InputError(f"executor must be an instance with submit, not {options.executor!r:.80}")
    if options.journal is not None and not isinstance(options.journal, str | os.PathLike):
        raise InputError(f"journal must be the path of a file, not {options.journal!r:.80}")
    if options.timeout == 0 or math.isinf(options.backoff):
        raise InputError("timeout must be above 0, and backoff finite")
    return options
