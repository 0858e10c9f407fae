"""The tracker, compiled for this processor on first use and loaded from the cache after that."""

from __future__ import annotations

import ctypes
import hashlib
import platform
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import llvmlite
from llvmlite import binding as llvm

from betheq.tracking.cache import cached

_COMPILED_FROM = (
    "arithmetic corrector expressions instructions kernel lanes layout linear loops predictor tracker "
    "translation values"
)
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


def _machine(processor: dict[str, str]) -> Any:
    target = llvm.Target.from_triple(llvm.get_process_triple())
    return target.create_target_machine(opt=2, codemodel="jitdefault", jit=True, **processor)


@cache
def _source_digest() -> bytes:
    files = (Path(__file__).with_name(f"{module}.py") for module in _COMPILED_FROM.split())
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).digest()


def _compile(limbs: int, is_complex: bool, processor: dict[str, str]) -> bytes:
    kind = f"{'complex' if is_complex else 'real'} {53 * limbs}-bit"
    print(f"betheq: compiling the {kind} tracker, once for this machine.", file=sys.stderr, flush=True)
    from betheq.tracking.kernel import object_code
    from betheq.tracking.values import Kind

    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    has_fma = not is_x86 or "+fma" in processor.get("features", "").split(",")
    return object_code(Kind(limbs, is_complex, has_fma), _machine(processor), _ENTRY)


def load(limbs: int, is_complex: bool, processor: dict[str, str]) -> tuple[Callable[..., None], Any]:
    """The function for LLVM's ``cpu`` and ``features``, and an object that must live as long as it."""
    built_for = repr((processor, llvm.get_process_triple(), llvmlite.__version__)).encode()
    key = hashlib.sha256(built_for + _source_digest()).hexdigest()[:20]
    name = f"tracker-{'complex' if is_complex else 'real'}{limbs}-{key}.bin"
    code = cached(name, lambda: _compile(limbs, is_complex, processor))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine(processor))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return _SIGNATURE(engine.get_function_address(_ENTRY)), engine


def tracker(limbs: int, is_complex: bool) -> Callable[..., None]:
    """The function that ``kernel.object_code`` describes. Calling it releases the GIL."""
    if (limbs, is_complex) not in _loaded:
        with _LOADING:
            if (limbs, is_complex) not in _loaded:
                _loaded[limbs, is_complex] = load(limbs, is_complex, _processor())
    return _loaded[limbs, is_complex][0]
