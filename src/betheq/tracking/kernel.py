"""A function of this package as object code, for one kind of number."""

from __future__ import annotations

from typing import Any, get_type_hints

from llvmlite import binding as llvm
from llvmlite import ir

from betheq.tracking.translation import Program
from betheq.tracking.values import INTEGER, POINTER, Fields, Kind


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

    module = llvm.parse_assembly(str(program.module))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # The lanes are vectors already, and the loops so short that unrolled remainders would dominate.
    options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
    options.slp_vectorization = False
    passes = llvm.create_pass_builder(machine, options)
    passes.getModulePassManager().run(module, passes)
    return machine.emit_object(module)
