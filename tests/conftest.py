import contextlib
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

from xr_lcl.engine import results

os.environ.setdefault("MPLBACKEND", "Agg")
# A shell's background job ignores Ctrl-C, and the processes that tests interrupt would inherit
# that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    with contextlib.suppress(ValueError):  # off the main thread
        signal.signal(signal.SIGINT, signal.default_int_handler)

# Seeded and quick. There is no deadline, since an example may have to compile a loop.
settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[
        HealthCheck.too_slow,
        HealthCheck.function_scoped_fixture,
        HealthCheck.differing_executors,
    ],
)
settings.load_profile("quick")


@pytest.fixture
def compiled(monkeypatch):
    """Compile even small calls."""
    monkeypatch.setattr(results, "_WORTH_COMPILING", 0)


@pytest.fixture(params=["numpy", "compiled"])
def both_ways(request, monkeypatch):
    monkeypatch.setattr(results, "_WORTH_COMPILING", 0 if request.param == "compiled" else 1e30)
