"""Inherited fast paths describe the parent's function, not that of a class which overrides it."""

from collections.abc import Iterable


def overrides(cls: type, parent: type, required: str) -> bool:
    """Whether `parent` has a working `required` method, and `cls` another."""
    theirs = getattr(parent, required, None)
    concrete = theirs is not None and not getattr(theirs, "__isabstractmethod__", False)
    return concrete and theirs is not getattr(cls, required)


def disown(cls: type, contract: type, required: str, optional: Iterable[str]) -> None:
    """Put the contract's defaults in place of what `cls` has from a parent that it overrides."""
    for name in optional:
        owner = next(each for each in cls.__mro__ if name in vars(each))
        if issubclass(owner, contract) and overrides(cls, owner, required):
            setattr(cls, name, getattr(contract, name))
