"""Arrow's many ways to store a column, brought down to the few that the readers work on."""

from contextlib import suppress
from typing import Any

import pyarrow as pa

_NUMBERS = (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal)
_LISTS = (pa.types.is_list, pa.types.is_large_list, pa.types.is_fixed_size_list)


def holds_numbers(kind: Any) -> bool:
    return any(test(kind) for test in _NUMBERS)


def is_list(kind: Any) -> bool:
    return any(test(kind) for test in _LISTS)


def plain(cells: Any) -> Any:
    """The same values in one piece, unpacked, with text as large strings."""
    if isinstance(cells, pa.ChunkedArray):
        pieces = [plain(each) for each in cells.chunks or [pa.nulls(0, cells.type)]]
        if pa.types.is_list(pieces[0].type) and cells.nbytes >= 2**31:
            pieces = [each.cast(pa.large_list(each.type.value_type)) for each in pieces]
        return pieces[0] if len(pieces) == 1 else pa.concat_arrays(pieces)
    kind = cells.type
    if pa.types.is_dictionary(kind):
        return plain(cells.dictionary).take(cells.indices)
    if isinstance(kind, pa.BaseExtensionType) and is_list(kind.storage_type):
        return cells.storage
    if "_view" in str(kind):
        # Few of Arrow's functions take views, and in older versions not even its casts do.
        if not pa.types.is_nested(kind):
            with suppress(pa.ArrowNotImplementedError):
                return cells.cast(_without_views(kind))
        return pa.array(cells.to_pylist(), _without_views(kind))
    if pa.types.is_float16(kind):
        return cells.cast(pa.float32())
    return cells.cast(pa.large_string()) if pa.types.is_string(kind) else cells


def _without_views(kind: Any) -> Any:
    if pa.types.is_struct(kind):
        return pa.struct([(each.name, _without_views(each.type)) for each in kind])
    if pa.types.is_dictionary(kind):
        return _without_views(kind.value_type)
    if is_list(kind) or pa.types.is_list_view(kind) or pa.types.is_large_list_view(kind):
        return pa.large_list(_without_views(kind.value_type))
    if pa.types.is_string_view(kind):
        return pa.large_string()
    return pa.large_binary() if pa.types.is_binary_view(kind) else kind
