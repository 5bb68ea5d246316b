"""Tells each file's format by its content, and merges them."""

import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import xarray as xr

from ..errors import InputError
from . import Name, archives, netcdf
from .chunks import chunked
from .failures import reading, reported
from .merging import Part, merge
from .text import Contents, read_text

Progress = Callable[[int, int], None]  # files opened, of how many

_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_GRIB = re.compile(rb"GRIB...[\x01\x02]", re.S)
_ARCHIVES = {
    b"PK\x03\x04": archives.unzip,
    b"PK\x05\x06": archives.unzip,
    b"\x1f\x8b\x08": archives.gunzip,
}


def expand(paths: Name | Iterable[Name]) -> list[Path]:
    """The files that some paths and globs name, each once."""
    if not isinstance(paths, Iterable | os.PathLike) or isinstance(paths, bytes):
        raise InputError(
            f"open_dataset takes a path, a glob or a list, not a {type(paths).__name__}."
        )
    found: dict[Path, Path] = {}
    for name in [paths] if isinstance(paths, str | os.PathLike) else paths:
        if not isinstance(name, str | os.PathLike):
            raise InputError(f"open_dataset takes paths, and {name!r} is none.")
        text = os.path.expanduser(name)
        matches = [text] if os.path.exists(text) else sorted(glob.glob(text, recursive=True))
        if not matches:
            cause = "matches no file" if re.search(r"[*?\[]", text) else "does not exist"
            raise InputError(f"{text} {cause}.")
        for match in map(Path, matches):
            found.setdefault(match.resolve(), match)
    if not found:
        raise InputError("open_dataset was given no file.")
    return list(found.values())


def open_files(paths: list[Path], progress: Progress) -> xr.Dataset:
    parts, grib, texts = [], [], Contents()
    for done, named in enumerate(paths):
        progress(done, len(paths))
        # A cluster's workers have folders of their own.
        for path, origin, start in _unpacked(named.absolute(), str(named)):
            with reading(origin):
                if netcdf.is_zarr(path):
                    parts.append(Part.of(netcdf.open_zarr(path), origin))
                elif start.startswith(_NETCDF):
                    parts.append(Part.of(netcdf.open_netcdf(path, origin), origin))
                elif _GRIB.search(start):
                    from .grib import scan  # cfgrib is optional

                    grib += scan(path, origin)
                elif path.is_file():
                    read_text(path, origin, texts)
                else:
                    raise InputError(
                        f"{origin} is no file and no Zarr store. Name the files in it, as in "
                        f"{origin}/*."
                    )
    progress(len(paths), len(paths))
    if grib:
        from .grib import assemble

        parts.append(Part(assemble(grib), listed([message.file for message in grib])))
    parts += texts.parts()
    close = _Closer([part.close for part in parts if part.close])
    try:
        with reported(f"Cannot merge {listed(paths)}", "Open them apart."):
            dataset = parts[0].dataset if len(parts) == 1 else merge(parts)
    finally:
        close()  # they open again as they are read
    with reading(origin := listed([part.origin for part in parts])):
        lazy = chunked(dataset, origin)
    lazy.set_close(close)
    return lazy


class _Closer:
    def __init__(self, closers: list[Callable[[], None]]) -> None:
        self._closers = closers

    def __call__(self) -> None:
        for close in self._closers:
            close()


def listed(origins: Iterable[object]) -> str:
    first, *rest = dict.fromkeys(origins)
    return f"{first} and {len(rest)} more" if rest else str(first)


def _unpacked(
    path: Path, origin: str, *, nested: bool = False
) -> Iterator[tuple[Path, str, bytes]]:
    """A file, or those in an archive: where each is, how to name it, and its first bytes."""
    start, members = b"", None
    with reading(origin):
        if path.is_file():
            with path.open("rb") as file:
                start = file.read(1024)
        for mark, unpack in _ARCHIVES.items():
            if start.startswith(mark) and nested:
                raise InputError(f"{origin} is an archive in an archive. Unpack the outer one.")
            if start.startswith(mark):
                members = unpack(path, origin)
    if members is None:
        yield path, origin, start
    for member in members or ():
        yield from _unpacked(*member, nested=True)
