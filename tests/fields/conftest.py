import pytest


@pytest.fixture(autouse=True)
def _each_field_both_ways(both_ways):
    """Every test of a field holds for NumPy and for the compiled loops."""
