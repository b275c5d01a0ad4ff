"""Plugins made on the spot, and registered for the length of a block."""

import contextlib
import types

import submax as sm


def plugin(marks=None, **hooks):
    marked = {name: sm.hookimpl(**marks or {})(function) for name, function in hooks.items()}
    return types.SimpleNamespace(**marked)


@contextlib.contextmanager
def registered(*plugins, package="theirs"):
    try:
        for each in plugins:
            sm.registry().register(each, package)
        yield
    finally:
        for each in plugins:
            sm.registry().unregister(each)
