"""Imports run one way. pyproject.toml has the contracts."""

from .helpers import python


def test_import_contracts():
    script = "from importlinter.cli import lint_imports; exit(lint_imports(no_cache=True))"
    done = python("-c", script, check=False)
    assert done.returncode == 0 and "0 broken" in done.stdout, done.stdout + done.stderr


def test_importing_and_choosing_load_no_compiler():
    script = """
import sys, xr_lcl.cli
repr(xr_lcl.sample().moist)
print([name for name in ("llvmlite", "xr_lcl.compiler") if name in sys.modules])
"""
    assert python("-c", script).stdout.strip() == "[]"
