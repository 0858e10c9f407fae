"""The tracker as object code, for one kind of number."""

from __future__ import annotations

from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir

from betheq.tracking.layout import Paths, Scratch, Settings, Tables
from betheq.tracking.tracker import run
from betheq.tracking.translation import Program
from betheq.tracking.values import INTEGER, POINTER, Fields, Kind


def object_code(kind: Kind, machine: Any, name: str) -> bytes:
    """The C function ``name``, which is ``tracker.run`` with the address of each tuple."""
    program = Program(kind)
    entry = ir.Function(program.module, ir.FunctionType(ir.VoidType(), [INTEGER, *[POINTER] * 4]), name)
    task, *addresses = entry.args
    arguments = [task, *map(Fields, addresses, (Tables, Scratch, Paths, Settings))]
    builder = ir.IRBuilder(entry.append_basic_block())
    builder.call(program.function(run, arguments).code, [POINTER(None), *entry.args])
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
