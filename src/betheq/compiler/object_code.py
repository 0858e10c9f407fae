"""A kernel as a whole: its functions, its entry, and the object code."""

from __future__ import annotations

from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir

from betheq.compiler.arguments import fields_of
from betheq.compiler.sources import reachable
from betheq.compiler.translation import Function
from betheq.compiler.values import INTEGER, POINTER, Builder, Reference, Target, type_of

_FEW_PASSES = "sroa simplify_cfg always_inliner sroa instruction_combine loop_rotate simplify_cfg"


class Program:
    def __init__(self, kernel: Any, target: Target) -> None:
        self.kernel, self.target, self.module = kernel, target, ir.Module()
        self._sources = reachable(kernel)
        self._functions: dict[Any, Function] = {}
        self._unfinished: list[Any] = []

    def builder(self, source: Any, name: str, parameters: list[Any]) -> Builder:
        """For a new LLVM function, which returns 0 or the status of a fault."""
        signature = ir.FunctionType(INTEGER, parameters)
        code = ir.Function(self.module, signature, self.module.get_unique_name(name))
        return Builder(code.append_basic_block(), self.target, source, self._sources.index(source))

    def function(self, caller: Builder, source: Any, arguments: list[Any]) -> Function:
        if source in self._unfinished:
            raise caller.refusal("A kernel cannot recurse.")
        if (key := (source, *map(type_of, arguments))) not in self._functions:
            self._unfinished.append(source)
            parameters = [POINTER, *(caller.lowered(argument).type for argument in arguments)]
            builder = self.builder(source, f"kernel.{source.__code__.co_name}", parameters)
            self._functions[key] = Function(builder, arguments, self.function)
            self._unfinished.pop()
        return self._functions[key]

    def add_entry(self, name: str) -> None:
        """The C function that takes the address of the packed arguments."""
        builder = self.builder(self.kernel, name, [POINTER])
        row = Reference(builder.function.args[0], self.kernel)
        arguments = [builder.field(row, parameter) for parameter in fields_of(self.kernel)]
        kernel = self.function(builder, self.kernel, arguments)
        if kernel.results != [None]:
            raise builder.refusal("A kernel leaves its results in tables, and returns nothing.", TypeError)
        builder.ret(builder.call(kernel.code, [POINTER(None), *map(builder.lowered, arguments)]))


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


def object_code(kernel: Any, target: Target, machine: Any, name: str) -> bytes:
    program = Program(kernel, target)
    program.add_entry(name)
    # llvmlite 0.45 writes a pointer to an opaque pointer in a way that LLVM refuses.
    module = llvm.parse_assembly(str(program.module).replace("ptr*", "ptr"))
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    _optimise(module, machine, thoroughly=target.limbs == 1)
    return machine.emit_object(module)
