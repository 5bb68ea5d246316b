"""All that needs numba or llvmlite. The engine imports it when a loop is first needed."""
