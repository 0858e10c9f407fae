"""The compiled tracker, cached on disk as object code.

Importing Numba and opening its own cache takes longer than solving a chain of 14 sites. So Numba is loaded
only to compile, and later runs need only llvmlite.
"""

from __future__ import annotations

import ctypes
import hashlib
import os
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from threading import Lock
from typing import Any

import llvmlite
from llvmlite import binding as llvm

_MODULES = "arithmetic corrector instructions kernel lanes layout linear memory predictor tracker"
_ENTRY = "betheq_run"
_SIGNATURE = ctypes.CFUNCTYPE(None, ctypes.c_int64, *[ctypes.c_void_p] * 4)
_LOADING = Lock()
# Each function, and what keeps its code in memory.
_loaded: dict[tuple[int, bool], tuple[Callable[..., None], Any]] = {}


def _processor() -> dict[str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        return {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    except RuntimeError:
        return {"cpu": llvm.get_host_cpu_name()}


def _machine() -> Any:
    options = _processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=3, codemodel="jitdefault", jit=True, **options)


def _cache_files(limbs: int, is_complex: bool) -> list[Path]:
    """Where the code may be kept, best first. The name changes with the source and the processor."""
    here = Path(__file__).parent
    key = hashlib.sha256(repr((_processor(), llvm.get_process_triple(), llvmlite.__version__)).encode())
    for module in (*_MODULES.split(), "machine_code"):
        key.update((here / f"{module}.py").read_bytes())
    name = f"tracker-{'complex' if is_complex else 'real'}{limbs}-{key.hexdigest()[:20]}.bin"
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen, "betheq", name)]
    personal = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return [here / "__pycache__" / name, Path(personal, "betheq", name)]


def _read(files: list[Path]) -> bytes | None:
    for file in files:
        with suppress(OSError):
            stored = file.read_bytes()
            if hashlib.sha256(stored[32:]).digest() == stored[:32]:
                return stored[32:]
    return None


def _keep(files: list[Path], code: bytes) -> None:
    for file in files:
        with suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            unfinished = file.with_suffix(f".{os.getpid()}")
            unfinished.write_bytes(hashlib.sha256(code).digest() + code)
            unfinished.replace(file)
            return


def _object_code(function: Any) -> bytes | None:
    """Code that stands alone, or None if some of Numba's error handling, which needs Numba, is left in it."""
    module, machine = llvm.parse_assembly(function.inspect_llvm()), _machine()
    module.get_function(function.native_name).name = _ENTRY
    for value in (*module.functions, *module.global_variables):
        if not value.is_declaration and value.name != _ENTRY:
            value.linkage = "internal"
    # With nothing else visible, LLVM sees that no function can fail.
    passes = llvm.create_new_module_pass_manager()
    for _ in range(2):
        passes.add_ipsccp_pass()
        passes.add_simplify_cfg_pass()
        passes.add_global_dead_code_eliminate_pass()
    passes.run(module, llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options()))
    needed = [value.name for value in (*module.functions, *module.global_variables) if value.is_declaration]
    return machine.emit_object(module) if all(name.startswith("llvm.") for name in needed) else None


def _load(limbs: int, is_complex: bool) -> tuple[Callable[..., None], Any]:
    files = _cache_files(limbs, is_complex)
    if (code := _read(files)) is None:
        kind = f"{'complex' if is_complex else 'real'} {53 * limbs}-bit"
        print(f"betheq: compiling the {kind} tracker, once for this machine.", file=sys.stderr, flush=True)
        from betheq.tracking.kernel import compile_tracker

        function = compile_tracker(limbs, is_complex)
        if (code := _object_code(function)) is None:
            return _SIGNATURE(function.address), function
        _keep(files, code)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _SIGNATURE(engine.get_function_address(_ENTRY)), engine


def tracker(limbs: int, is_complex: bool) -> Callable[..., None]:
    """The function that ``kernel.compile_tracker`` describes. Calling it releases the GIL."""
    if (limbs, is_complex) not in _loaded:
        with _LOADING:
            if (limbs, is_complex) not in _loaded:
                _loaded[limbs, is_complex] = _load(limbs, is_complex)
    return _loaded[limbs, is_complex][0]
