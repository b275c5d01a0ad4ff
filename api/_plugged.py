"""Calls of plugins that a user chose by name, whose failures must say which one it was."""

import contextlib
import inspect
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from submax.core import InputError, OracleError, PluginError, as_count, registry


def check_arguments(
    factory: Callable[..., Any], what: str, arguments: Mapping[str, Any], first: Sequence[Any] = ()
) -> None:
    signature = inspect.signature(factory)
    try:
        signature.bind_partial(*first, **arguments)
        signature.bind(*first, **arguments)
    except TypeError as error:
        raise InputError(f"{what}: {error}; it takes {', '.join(signature.parameters)}") from None


def check_made(made: Any, contract: type, name: str) -> Any:
    """What the factory `name` gave, if that is an objective or a constraint with a size."""
    kind = contract.__name__.lower()
    if not isinstance(made, contract):
        raise InputError(f"{name!r} made a {type(made).__name__}, which is no {kind}")
    as_count(getattr(made, "n", None), f"n of {kind} {name!r}")
    return made


@contextlib.contextmanager
def naming_plugins(used: Sequence[tuple[str, str]]) -> Iterator[None]:
    """Put a failure down to those of the `used` kinds and names that came from other packages."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        suspects = " or ".join(
            entry.title
            for entry in registry().entries()
            if entry.package != "submax" and (entry.kind, entry.name) in used
        )
        if not suspects:
            raise
        if isinstance(error, OracleError | PluginError):
            if suspects not in str(error):
                error.args = (f"{suspects}: {error}",)
            raise
        raise PluginError(f"{suspects} failed: {error!r:.300}") from error
