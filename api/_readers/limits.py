"""The sizes past which input is refused, before anything is allocated for it."""

from submax.core import InputError
from submax.plugins.kit import require_memory

MAX_NODES = 10**8
#: An archive may unpack to this many bytes, or to `MAX_EXPANSION` times its size if that is more.
FREE_EXPANSION = 64 * 2**20
MAX_EXPANSION = 200
#: Bytes of memory that a byte of text takes at the peak of parsing.
TEXT_OVERHEAD = 12
#: The same for a byte of the numbers in Parquet's lists, such as embeddings.
LIST_OVERHEAD = 4


def check_memory(needed: float, what: str) -> None:
    require_memory(needed, what, "take a part of the data, or a larger machine")


def check_nodes(count: int, what: str) -> None:
    if count > MAX_NODES:
        raise InputError(f"{what} claims {count:,}, and the limit is {MAX_NODES:,}")
    # A solve keeps a few dozen numbers for each element.
    check_memory(200 * count, f"{what} claims {count:,}, which")


def check_expansion(packed: int, unpacked: int, name: str) -> None:
    if unpacked > max(FREE_EXPANSION, MAX_EXPANSION * packed):
        raise InputError(
            f"{name}: the archive expands to over {MAX_EXPANSION} times its size, which is the "
            "limit; if that is as it should be, unpack it first"
        )
    check_memory(TEXT_OVERHEAD * unpacked, f"{name}: unpacking it")
