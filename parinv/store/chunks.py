"""The checksums of chunks, and what can be wrong with one. Needs neither NumPy nor Zarr."""

import itertools
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from google_crc32c import value as crc32c

from parinv.store.layout import is_history

KEYS = {"name": "default", "configuration": {"separator": "."}}
CRC32C = {"name": "crc32c"}
# The length of the part of a chunk that counts, and its checksum. That is all of its values, but
# for the chunk of history that later iterations are still added to.
Mark = Sequence[int]


def sealed(values: bytes) -> bytes:
    """As Zarr's crc32c codec has it."""
    return values + crc32c(values).to_bytes(4, "little")


def mark_of(description: Mapping[str, Any], file: str, content: bytes) -> Mark:
    length = len(content) - 4
    if is_history(description):
        before = numbers_of(file)[0] * _chunk_shape(description)[0]
        length = min(length, (description["shape"][0] - before) * _item_size(description))
    return [length, crc32c(content[:length])]


def file_of(numbers: Sequence[int]) -> str:
    return ".".join(["c", *map(str, numbers)])


def numbers_of(file: str) -> list[int]:
    return [int(number) for number in file.split(".")[1:]]


def is_ours(description: Mapping[str, Any]) -> bool:
    """Not saved by another program, which may compress chunks and leave out the empty ones."""
    codecs = [codec["name"] for codec in description.get("codecs", ())]
    return description.get("chunk_key_encoding") == KEYS and codecs[1:] in ([], ["crc32c"])


def files_of(description: Mapping[str, Any]) -> Iterator[str]:
    sizes = zip(description["shape"], _chunk_shape(description), strict=True)
    return map(file_of, itertools.product(*(range(-(-size // step)) for size, step in sizes)))


def fault_of(description: Mapping[str, Any], content: bytes | None, mark: Mark | None) -> str:
    """The end of a sentence, or nothing. Without checksums, only the length can be checked."""
    if content is None:
        return "is missing"
    has_checksum = description["codecs"][-1]["name"] == CRC32C["name"]
    values = content[: -4 if has_checksum else None]
    if not has_checksum or crc32c(values).to_bytes(4, "little") != content[-4:]:
        length = _length(description, values, mark)
        if len(values) < length:
            return "is cut short"
        if has_checksum or len(values) > length:
            return "has changed"
    if mark is not None and crc32c(values[: mark[0]]) != mark[1]:
        return "is left from another iteration or run"
    return ""


def _length(description: Mapping[str, Any], values: bytes, mark: Mark | None) -> int:
    count = math.prod(_chunk_shape(description))
    if description["data_type"] != "string":
        return count * _item_size(description)
    if mark is not None:
        return mark[0]
    end = 4  # of their count; each text follows its length
    for _ in range(count):
        end += 4 + int.from_bytes(values[end : end + 4], "little")
    return end


def _chunk_shape(description: Mapping[str, Any]) -> list[int]:
    return list(description["chunk_grid"]["configuration"]["chunk_shape"])


def _item_size(description: Mapping[str, Any]) -> int:
    return int(re.sub(r"\D", "", description["data_type"]) or 8) // 8
