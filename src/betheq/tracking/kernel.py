"""A function of this package as object code, for one kind of number."""

from __future__ import annotations

from typing import Any, get_type_hints

from llvmlite import binding as llvm
from llvmlite import ir

from betheq.tracking.translation import Program
from betheq.tracking.values import INTEGER, POINTER, Fields, Kind

_FEW_PASSES = "sroa simplify_cfg always_inliner sroa instruction_combine loop_rotate simplify_cfg"


def _optimise(module: Any, machine: Any, thoroughly: bool) -> None:
    """LLVM's pipeline takes ten times as long as the few passes, and pays only if indexing sets the pace."""
    options = llvm.create_pipeline_tuning_options(speed_level=1)
    # The lanes are vectors already, and the loops so short that unrolled remainders would dominate.
    options.loop_unrolling = options.loop_vectorization = options.slp_vectorization = False
    builder = llvm.create_pass_builder(machine, options)
    passes = builder.getModulePassManager() if thoroughly else llvm.create_new_module_pass_manager()
    for name in () if thoroughly else _FEW_PASSES.split():
        getattr(passes, f"add_{name}_pass")()
    passes.run(module, builder)


def object_code(function: Any, kind: Kind, machine: Any, name: str) -> bytes:
    """The C function ``name``, which takes 64-bit integers as they are and tuples by their address."""
    program, hints = (
        Program(kind),
        [hint for key, hint in get_type_hints(function).items() if key != "return"],
    )
    signature = ir.FunctionType(ir.VoidType(), [INTEGER if hint is int else POINTER for hint in hints])
    entry = ir.Function(program.module, signature, name)
    arguments = [x if hint is int else Fields(x, hint) for x, hint in zip(entry.args, hints, strict=True)]
    builder = ir.IRBuilder(entry.append_basic_block())
    builder.call(program.function(function, arguments).code, [POINTER(None), *entry.args])
    builder.ret_void()

    # llvmlite 0.45 writes a pointer to an opaque pointer in a way that LLVM refuses.
    module = llvm.parse_assembly(str(program.module).replace("ptr*", "ptr"))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    _optimise(module, machine, thoroughly=kind.limbs == 1)
    return machine.emit_object(module)
