"""The Numba type of a state: a pointer to a table of its kernels' addresses, then its fields.

Numba's own classes cannot be cached, and a driver that took them would be compiled anew for each
pair of objective and matroid. Through this table one cached driver serves them all.
"""

import hashlib
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core.imputils import lower_builtin, lower_getattr_generic
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_getattr
from numba.extending import NativeValue, models, register_model, type_callable, unbox
from numba.np.arrayobj import make_array, populate_array

#: The methods that compiled code can call on any state, in the order of the table.
SLOTS = {
    "gain": types.float64(types.int64),
    "add": types.void(types.int64),
    "remove": types.void(types.int64),
    "slope": types.float64(types.int64),
    "move": types.void(types.int64, types.float64),
    "screen": types.float64(types.int64, types.float64),
    "can_add": types.int64(types.int64),
    "circuit": types.int64(types.int64),
    "member": types.int64(types.int64),
}
_WORD = ir.IntType(64)


class Field(NamedTuple):
    name: str
    type: Any
    offset: int


class View(types.Type):  # type: ignore[misc]
    """A state with these fields. `HANDLE`, with none, stands for any state."""

    def __init__(self, fields: tuple[Field, ...]) -> None:
        self.fields = {field.name: field for field in fields}
        tag = hashlib.sha256(repr((list(SLOTS), fields)).encode()).hexdigest()[:12]
        super().__init__(f"State_{tag}")


HANDLE = View(())


@register_model(View)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, view: View) -> None:
        super().__init__(manager, view, _WORD.as_pointer())


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = View

    def generic_resolve(self, view: View, name: str) -> Any:
        if name in view.fields:
            return view.fields[name].type
        return types.BoundFunction(_METHODS[name], view) if name in SLOTS else None


def _unbox(view: View, packed: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(packed, "address")
    word = boxing.pyapi.long_as_longlong(address)
    boxing.pyapi.decref(address)
    return NativeValue(boxing.builder.inttoptr(word, _WORD.as_pointer()))


def _get_field(context: Any, builder: Any, view: View, table: Any, name: str) -> Any:
    return _load(context, builder, table, view.fields[name].type, view.fields[name].offset)


unbox(View)(_unbox)
lower_getattr_generic(View)(_get_field)


def _word(builder: Any, table: Any, offset: int) -> Any:
    word = builder.load(builder.gep(table, [_WORD(offset)]))
    # No kernel writes to a table, so loads may be hoisted out of loops.
    word.set_metadata("invariant.load", builder.module.add_metadata([]))
    return word


def _width(kind: Any) -> int:
    if isinstance(kind, types.Array):
        return 1 + int(kind.ndim)
    return sum(map(_width, kind.types)) if isinstance(kind, types.BaseTuple) else 1


def _load(context: Any, builder: Any, table: Any, kind: Any, offset: int) -> Any:
    if isinstance(kind, types.BaseTuple):
        items = []
        for item in kind.types:
            items.append(_load(context, builder, table, item, offset))
            offset += _width(item)
        return context.make_tuple(builder, kind, items)
    word = _word(builder, table, offset)
    if isinstance(kind, types.Array):
        element = context.get_data_type(kind.dtype)
        size = _WORD(context.get_abi_sizeof(element))
        shape = [_word(builder, table, offset + 1 + axis) for axis in range(kind.ndim)]
        strides = [size]
        for extent in shape[:0:-1]:
            strides.insert(0, builder.mul(strides[0], extent))
        array = make_array(kind)(context, builder)
        data = builder.inttoptr(word, element.as_pointer())
        populate_array(array, data, shape, strides, size, meminfo=None)
        return array._getvalue()
    if isinstance(kind, View):
        return builder.inttoptr(word, _WORD.as_pointer())
    if kind == types.float64:
        return builder.bitcast(word, ir.DoubleType())
    return context.cast(builder, word, types.int64, kind)


def _method(name: str, slot: int) -> type:
    returns, takes = SLOTS[name].return_type, SLOTS[name].args
    seen_as = types.boolean if name == "can_add" else returns

    class Method(AbstractTemplate):  # type: ignore[misc]
        key = f"submax.state.{name}"

        def generic(self, arguments: Any, keywords: Any) -> Any:
            return seen_as(*takes).replace(recvr=self.this)

    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(context.get_value_type(returns), [a.type for a in arguments])
        target = builder.inttoptr(_word(builder, arguments[0], slot), kind.as_pointer())
        return context.cast(builder, builder.call(target, arguments), returns, seen_as)

    lower_builtin(Method.key, View, *takes)(call)
    return Method


_METHODS = {name: _method(name, slot) for slot, name in enumerate(SLOTS)}


def hint(state: Any, elements: Any) -> None:
    """In a driver: let a state whose answers are slow prepare these at once. Compiled, nothing."""
    if state.width > 1 and len(elements):
        state.prefetch(elements.copy())


type_callable(hint)(lambda context: lambda state, elements: types.void)
lower_builtin(hint, View, types.Array)(lambda context, *_: context.get_dummy_value())
