"""A kernel's machine code for this processor, made or found in the cache, and loaded."""

from __future__ import annotations

import ctypes
import os
import platform
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from betheq.compiler.arguments import Kind
from betheq.compiler.cache import cached
from betheq.compiler.sources import digest
from betheq.errors import BetheqError

_ENTRY = "betheq.run"
_engines: list[Any] = []  # they keep the code in memory


@cache
def _processor() -> dict[str, str]:
    try:
        return {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    except RuntimeError:
        return {"cpu": llvm.get_host_cpu_name()}


def _machine(processor: dict[str, str]) -> Any:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=2, codemodel="jitdefault", jit=True, **processor)


def _announce(line: str) -> None:
    """Not a warning, which a filter could turn into an error on the first run alone."""
    if (stream := sys.stderr) is None:
        return
    with suppress(OSError, ValueError):
        if sys.stderr is sys.__stderr__:
            # Text that a broken pipe left in the stream's buffer would spoil the exit status.
            os.write(stream.fileno(), line.encode())
        else:
            print(line, end="", file=stream, flush=True)


def _require_executable_memory() -> None:
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise BetheqError(
            "This system does not let betheq run the code that it compiles: executable memory is denied "
            f"({os.strerror(error.errno or 0)}). Lift the restriction, such as SELinux's deny_execmem or "
            "systemd's MemoryDenyWriteExecute, or use another machine."
        ) from error


def load(kernel: Any, title: str, kind: Kind, is_checked: bool) -> Callable[[bytes], int]:
    """A C function that takes the row of ``Packed`` arguments, and returns 0 or the status of a fault."""
    if kind.limbs < 1:
        raise ValueError("A number has at least one limb.")
    _require_executable_memory()
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    processor, numbers = _processor(), "complex" if kind.is_complex else "real"
    title = "checked " * is_checked + title

    def compiled() -> bytes:
        _announce(f"betheq: compiling the {numbers} {53 * kind.limbs}-bit {title}, once for this machine.\n")
        from betheq.compiler.object_code import object_code
        from betheq.compiler.values import Target

        is_x86 = platform.machine().lower() in ("x86_64", "amd64")
        has_fma = not is_x86 or "+fma" in processor.get("features", "").split(",")
        target = Target(kind.limbs, kind.is_complex, has_fma, is_checked)
        return object_code(kernel, target, _machine(processor), _ENTRY)

    tools = llvm.get_process_triple(), llvmlite.__version__, llvm.llvm_version_info
    key = digest(kernel, is_checked, processor, tools)
    code = cached(f"{title.replace(' ', '-')}-{numbers}{kind.limbs}-{key}.bin", compiled)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine(processor))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    return ctypes.CFUNCTYPE(ctypes.c_int64, ctypes.c_char_p)(engine.get_function_address(_ENTRY))
