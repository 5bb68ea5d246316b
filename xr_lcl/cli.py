"""The command line: `xr-lcl inspect` and `xr-lcl derive`."""

import argparse
import contextlib
import gc
import json
import shlex
import signal
import sys
import textwrap
import threading
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from . import display
from .accessor import Keywords, MoistAir
from .errors import InputError, SuspectDataWarning
from .inputs.advice.explain import explanation_of
from .inputs.meaning.names import LEVELS, SURFACE
from .inputs.request import Request
from .io.reading import open_files
from .io.writing import check_target, prepare, write
from .version import __version__

_USING = [key for key in Keywords.__annotations__ if key not in ("units", "atmosphere")]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and give its exit status: 1 for bad input or a failed write."""
    argv = sys.argv[1:] if argv is None else list(argv)
    options = _parser().parse_args(argv)
    with _plain_warnings():
        return _status(options, argv)


def _status(options: argparse.Namespace, argv: list[str]) -> int:
    try:
        with _terminate_as_interrupt(), contextlib.ExitStack() as stack:
            return _run(options, argv, stack)
    except InputError as error:
        print(f"xr-lcl: {_in_flags(error)}", file=sys.stderr)
        return 1
    except ImportError as error:
        extra = "cluster" if "distributed" in str(error) else "io"
        print(f'xr-lcl: {error}. In the clone, run: pip install ".[{extra}]"', file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nxr-lcl: interrupted.", file=sys.stderr)
        return 130


def _parser() -> argparse.ArgumentParser:
    shared = argparse.ArgumentParser(add_help=False)
    shared.add_argument(
        "files",
        nargs="+",
        type=Path,
        metavar="FILE",
        help="netCDF, Zarr or GRIB; several are merged by their coordinates",
    )
    shared.add_argument(
        "--using",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help='choose an input, as in pressure="1000 hPa", dewpoint=td or units.rh=%%; repeatable',
    )
    side = shared.add_mutually_exclusive_group()
    side.add_argument("--surface", action="store_true", help="use the near-surface air")
    side.add_argument("--levels", action="store_true", help="use the air on levels")

    parser = argparse.ArgumentParser(
        prog="xr-lcl", description="Moist thermodynamics of netCDF, Zarr and GRIB files."
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    inspect = commands.add_parser(
        "inspect",
        parents=[shared],
        help="show the inputs that were found, and the fields that can be derived",
    )
    inspect.add_argument(
        "--check", action="store_true", help="also test the labels against a sample of the values"
    )
    derive = commands.add_parser("derive", parents=[shared], help="write fields to a new file")
    derive.add_argument("-o", "--output", required=True, type=Path, help="OUT.nc or OUT.zarr")
    derive.add_argument("--fields", required=True, help="with commas, as in lcl,theta_e")
    derive.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="of a dask.distributed cluster that sees the same files",
    )
    derive.add_argument("--overwrite", action="store_true", help="replace an existing output")
    return parser


def _run(options: argparse.Namespace, argv: list[str], stack: contextlib.ExitStack) -> int:
    keywords = _keywords(options.using)
    if options.command == "derive":
        check_target(options.output, options.files, overwrite=options.overwrite)
    client = (
        stack.enter_context(_connect(options.scheduler))
        if getattr(options, "scheduler", None)
        else None
    )
    dataset = open_files(options.files, stack)
    air = MoistAir(dataset, **keywords)
    air = air.surface if options.surface else air.levels if options.levels else air
    if options.command == "inspect":
        side = SURFACE if options.surface else LEVELS if options.levels else None
        print(display.text(Request(dataset, keywords, side), may_read=True))
        return _check(air) if options.check else 0
    result = air.derive(*filter(None, map(str.strip, options.fields.split(","))))
    result = prepare(result, dataset, f"xr-lcl {shlex.join(argv)}")
    write(result, options.output, overwrite=options.overwrite, client=client)
    return 0


def _check(air: MoistAir) -> int:
    findings = air.check()
    print("\nChecked on a sample:")
    for variable, ok, finding in findings.itertuples(index=False):
        told = textwrap.indent(f"{variable}: {finding}", " " * 9).lstrip()
        print(f"  {'ok' if ok else 'WRONG':7}{told}")
    return int(not findings["ok"].all())


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout="10s")
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a dask scheduler at {address}: {error}. Check --scheduler."
        ) from None


def _keywords(pairs: Sequence[str]) -> dict[str, Any]:
    keywords: dict[str, Any] = {}
    for pair in pairs:
        key, equals, value = (part.strip() for part in pair.partition("="))
        if equals and key.startswith("units."):
            keywords.setdefault("units", {})[key.removeprefix("units.")] = value.strip("\"'")
        elif equals and key in _USING:
            keywords[key] = value.strip("\"'")
        else:
            try:  # units as Python's errors spell them
                keywords.setdefault("units", {}).update(json.loads(value if key == "units" else ""))
            except (ValueError, TypeError):
                raise InputError(
                    f"--using {pair}: give KEY=VALUE, where KEY is units.VARIABLE "
                    f"or one of {', '.join(_USING)}."
                ) from None
    return keywords


def _in_flags(error: InputError) -> str:
    """An error's message, with its cure in the words of the command line."""
    text, cures = explanation_of(error)
    lines = [text.replace("ds.moist.surface or ds.moist.levels", "--surface or --levels")]
    for cure in cures:
        pairs = {k: v for k, v in cure.items() if k != "units"}
        pairs |= {f"units.{name}": unit for name, unit in cure.get("units", {}).items()}
        flags = (f"--using {shlex.quote(f'{k}={v}')}" for k, v in pairs.items())
        lines.append(f"    {' '.join(flags)}")
    return "\n".join(lines)


@contextlib.contextmanager
def _plain_warnings() -> Iterator[None]:
    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        print(f"\rxr-lcl: warning: {message}", file=sys.stderr)

    with warnings.catch_warnings():
        # Other libraries' warnings are about calls that the user did not make.
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", SuspectDataWarning)
        warnings.showwarning = show
        # A file that could not be written fails again as it is collected, with a traceback.
        hook, sys.unraisablehook = sys.unraisablehook, lambda _: None
        try:
            yield
        finally:
            gc.collect()
            sys.unraisablehook = hook


@contextlib.contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """So that a batch system's SIGTERM also clears away the unfinished output."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
