"""Turns the flags that stage one raises into warnings that name the likely cause."""

import dataclasses
import inspect
import sys
import threading
import warnings
from collections import Counter
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..errors import SuspectDataWarning
from ..inputs.units import Measure, conversion
from . import reading
from .reading import Conversion

_FILLS = (99, 99.9, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, 32766, 32767, 32768, 65535)
_BLOCKS_DIAGNOSED = 4  # of a chunk, for each input; diagnosis is far slower than the formulas
_LOST = "The result is NaN there."


@dataclasses.dataclass(frozen=True)
class Watch:
    """What a warning needs to know about an input."""

    label: str
    role: str
    unit: str
    measure: Measure
    conversion: Conversion
    is_scalar: bool

    @property
    def subject(self) -> str:
        return f"{self.label!r} ({self.role.replace('_', ' ')})"


class Findings:
    """What was wrong with one chunk."""

    def __init__(self) -> None:
        self._flags: dict[Watch, int] = {}
        self._causes: dict[str, None] = {}
        self._diagnosed: Counter[Watch] = Counter()
        self._lock = threading.Lock()

    def note(self, watch: Watch, flags: int, values: NDArray[np.floating] | None) -> None:
        """Record a block's flags, with its values if some were out of range."""
        with self._lock:
            self._flags[watch] = self._flags.get(watch, 0) | flags
            if values is not None and self._diagnosed[watch] < _BLOCKS_DIAGNOSED:
                self._diagnosed[watch] += 1
                self._causes.update(dict.fromkeys(_diagnose(watch, values.astype(float))))

    def messages(self) -> list[str]:
        """One for each cause, in words that do not depend on the chunk."""
        found = list(self._causes)
        for watch, flags in self._flags.items():
            check = "Check its unit, and that temperature and pressure describe the same air."
            if flags & reading.TOO_WET:
                most = f"{100 * reading.MOST_RH:g} %"
                found.append(
                    f"{watch.subject} gives a relative humidity over {most}. {_LOST} {check}"
                )
            if flags & reading.TOO_DRY:
                found.append(f"{watch.subject} gives a humidity far below zero. {_LOST} {check}")
            if flags & reading.BOILING:
                found.append(
                    f"{watch.subject} gives a vapour pressure that reaches the air's pressure. "
                    f"{_LOST} Is the pressure in hPa, but labelled Pa? {check}"
                )
            fractions = (
                flags & (reading.LIKE_FRACTION | reading.LIKE_PERCENT) == reading.LIKE_FRACTION
            )
            if fractions and watch.conversion.scale < 1 and not watch.is_scalar:
                found.append(
                    f"{watch.subject} stays under 1.5 % in low-level air: the values look like "
                    f"fractions but the unit is {watch.unit}. They were used as labelled. "
                    + _cure(watch, "1")
                )
        return found


def _cure(watch: Watch, unit: str) -> str:
    return f'If so, correct it with using(units={{"{watch.label}": "{unit}"}}).'


def _diagnose(watch: Watch, values: NDArray[np.float64]) -> list[str]:
    scale, offset, low, high = watch.conversion
    with np.errstate(over="ignore"):
        si = values * scale + offset
        values = values[(si < low) | (si > high)]
        size = np.abs(values)
        infinite = np.isinf(values)
        fill = ~infinite & ((size >= 1e9) | np.isclose(size[:, None], _FILLS, 1e-6, 0).any(axis=1))
        fill &= (size > 100) | (values < 0)
        rest = ~(infinite | fill)
        causes = []
        # A unit is the cause if it makes most of the values ordinary.
        for unit, shown, least, most in watch.measure.mistaken_for:
            other_scale, other_offset = conversion(unit, watch.measure)
            other = values * other_scale + other_offset
            explained = (other >= max(least, low)) & (other <= min(most, high))
            if 2 * np.count_nonzero(explained & rest) > np.count_nonzero(rest):
                causes.append(
                    f"{watch.subject}: the values look like {shown} but the unit is {watch.unit}. "
                    f"{_LOST} {_cure(watch, unit)}"
                )
                fill, rest = fill & ~explained, np.zeros_like(rest)
                break
    if infinite.any():
        causes.append(f"{watch.subject} has infinite values. {_LOST}")
    if fill.any():
        causes.append(
            f"{watch.subject} has what look like undecoded fill values. {_LOST} "
            "Mask them with where(), or declare them as _FillValue and decode again."
        )
    if rest.any() or not causes:
        bounds = " to ".join(f"{round((x - offset) / scale, 9):.5g}" for x in (low, high))
        causes.append(
            f"{watch.subject} has impossible values, outside {bounds} {watch.unit}. {_LOST} "
            "Check its unit and its fill value."
        )
    return causes


_reported: dict[tuple[str, str], None] = {}
_reported_lock = threading.Lock()


def first_report(call: str, message: str) -> bool:
    """Whether this process has not yet seen a cause for a call."""
    with _reported_lock:
        if (call, message) in _reported:
            return False
        _reported[call, message] = None
        if len(_reported) > 10_000:
            del _reported[next(iter(_reported))]
        return True


def warn(message: str) -> None:
    """Warn at the line of the user's code that led here."""
    package, frame, level = str(Path(__file__).parent.parent), inspect.currentframe(), 1
    while frame is not None and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SuspectDataWarning, stacklevel=level)


def warn_from_task(call: str, message: str) -> None:
    """Warn once for all the chunks of a call; from a cluster's worker, at the client."""
    if not first_report(call, message):
        return
    distributed = sys.modules.get("distributed")
    try:
        worker = distributed.get_worker() if distributed else None
    except ValueError:
        worker = None
    if distributed is None or worker is None:
        warn(message)
    # The scheduler is the one process that all workers can ask.
    elif distributed.get_client().run_on_scheduler(first_report, f"cluster {call}", message):
        distributed.warn(message, SuspectDataWarning)
