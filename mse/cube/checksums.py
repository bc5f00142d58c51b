"""Tells a damaged cube from a sound one.

The HDF5 group `checksums` has a CRC-32 for each simulated array. xarray neither shows nor copies the group, so a
cube that a user saves anew is simply without it. A seal after the end of the HDF5 data has a CRC-32 of all other
bytes. It is checked before HDF5 reads them, as damage there can hang it. HDF5 drops the seal if it edits the file.
"""

import json
import mmap
import struct
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import IO, Any

GROUP = "checksums"
Span = tuple[int, int]
"""Where some bytes start, and where they stop."""
_MARK, _FOOT = b"fishery-mse seal", struct.Struct("<I16s")
_PIECE = 2**20
_HEAP, _HEAP_ENTRY = b"GCOL\x01\0\0\0", struct.Struct("<H6xQ")


def _crc(file: IO[bytes], spans: Iterable[Span]) -> int:
    crc = 0
    for start, stop in spans:
        file.seek(start)
        for position in range(start, stop, _PIECE):
            crc = zlib.crc32(file.read(min(_PIECE, stop - position)), crc)
    return crc


def _between(spans: Iterable[Span], end: int) -> list[Span]:
    edges = [0, *(edge for span in sorted(spans) for edge in span), end]
    return list(zip(edges[::2], edges[1::2], strict=True))


def seal(path: Path, end: int, spans: Mapping[str, Span], offsets: Mapping[str, int]) -> None:
    """Enter each array's checksum at its offset, and put the seal at `end`, where the HDF5 data stop."""
    with path.open("r+b") as file:
        for name, span in spans.items():
            crc = _crc(file, [span])
            file.seek(offsets[name])
            file.write(struct.pack("<I", crc))
        text = json.dumps({"arrays": sorted(spans.values()), "rest": _crc(file, _between(spans.values(), end))})
        file.seek(end)
        file.write(text.encode("ascii") + _FOOT.pack(len(text), _MARK))
        file.truncate()


def _heaps_are_sound(content: mmap.mmap) -> bool:
    """Whether each of HDF5's heaps of text can be walked to its end. HDF5 loops for ever on an entry of zeros."""
    start = content.find(_HEAP)
    while 0 <= start < len(content) - 16:
        position, stop = (
            start + 16,
            min(start + int.from_bytes(content[start + 8 : start + 16], "little"), len(content)),
        )
        while position + _HEAP_ENTRY.size <= stop:
            number, size = _HEAP_ENTRY.unpack_from(content, position)
            if number == size == 0:
                return False
            position += _HEAP_ENTRY.size + (size + 7) // 8 * 8 if number else size
        start = content.find(_HEAP, start + 16)
    return True


def structure_is_sound(path: Path) -> bool:
    """Whether HDF5 may be given the file: by its seal, or by its heaps where it has none."""
    size = path.stat().st_size
    if size < _FOOT.size:
        return False
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content:
        length, mark = _FOOT.unpack(content[-_FOOT.size :])
        if mark != _MARK:
            return _heaps_are_sound(content)
        end = size - _FOOT.size - length
        try:
            sealed = json.loads(content[end : -_FOOT.size])
            return bool(_crc(file, _between(map(tuple, sealed["arrays"]), end)) == sealed["rest"])
        except (ValueError, KeyError, TypeError):
            return False


def span_of(dataset: Any) -> Span | None:
    """Where an HDF5 dataset lies in its file; None if it is not in one piece."""
    start = dataset.id.get_offset()
    return None if start is None else (int(start), int(start + dataset.nbytes))


def changed_arrays(path: Path) -> list[str]:
    """The arrays that no longer match their checksums. A cube of release 1.0.0 has none to match."""
    import h5py

    with h5py.File(path, "r") as cube:
        kept = {name: (span_of(cube[name]), int(crc[()])) for name, crc in cube.get(GROUP, {}).items() if name in cube}
    with path.open("rb") as file:
        return [name for name, (span, crc) in kept.items() if span and _crc(file, [span]) != crc]
