"""How formulas are compiled: the one place that sets numba's options.

There is no fastmath. Strict IEEE arithmetic keeps tests for NaN, and gives a point the same bits in
a vector lane as in a loop's scalar remainder, so no result depends on the chunking.
"""

from typing import Any

import numpy as np
from numba import types
from numba.core import ir
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import FunctionPass, register_pass
from numba.core.untyped_passes import IRProcessing
from numba.extending import register_jitable

from ..physics.marks import FORMULAS, Formula
from .fusing import FUSED  # importing it also teaches numba the elementary functions

OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}

_registered: set[Formula] = set()


@register_pass(mutates_CFG=False, analysis_only=False)
class _NarrowLiterals(FunctionPass):
    """Give literals the width of float32 arguments, as NumPy does; numba would widen the sum."""

    _name = "xr_lcl_narrow_literals"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        if types.float32 not in state.args or types.float64 in state.args:
            return False
        for block in state.func_ir.blocks.values():
            for assignment in block.find_insts(ir.Assign):
                node = assignment.value
                if isinstance(node, ir.Const | ir.Global) and type(node.value) is float:
                    assignment.value = ir.Const(np.float32(node.value), node.loc)
        return True


@register_pass(mutates_CFG=False, analysis_only=False)
class _FuseSums(FunctionPass):
    _name = "xr_lcl_fuse_sums"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        for block in state.func_ir.blocks.values():
            for expression in block.find_exprs("binop"):
                expression.fn = FUSED.get(expression.fn, expression.fn)
        return True


class _Compiler(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        passes = DefaultPassBuilder.define_nopython_pipeline(self.state)
        passes.add_pass_after(_NarrowLiterals, IRProcessing)
        passes.add_pass_after(_FuseSums, _NarrowLiterals)
        passes.finalize()
        return [passes]


def register_formulas() -> None:
    """Teach numba the functions that were marked since the last call."""
    # Reference counting (_nrt) on a table's arrays would be a call inside the loop.
    inline = {"forceinline": True, "_nrt": False, "pipeline_class": _Compiler}
    for function in FORMULAS:
        if function not in _registered:
            register_jitable(**OPTIONS, **inline)(function)
            _registered.add(function)
