"""The tracker, compiled for this processor on first use and loaded from the cache after that."""

from __future__ import annotations

import ctypes
import hashlib
import os
import platform
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from itertools import accumulate
from pathlib import Path
from struct import Struct
from threading import Lock
from typing import Any, get_type_hints

import llvmlite
import numpy as np
from llvmlite import binding as llvm

from betheq.errors import BetheqError
from betheq.tracking.cache import cached
from betheq.tracking.layout import width

_COMPILED_FROM = (
    "aberth arithmetic corrector expansions expressions instructions kernel lanes layout linear loops "
    "predictor tracker translation values"
)
_ENTRY = "betheq_run"
_PROGRAMS = {"tracker": "tracker", "aberth": "root finder"}
_LOADING = Lock()
_loaded: dict[tuple[str, int, bool], Callable[..., None]] = {}
_engines: list[Any] = []  # they keep the code in memory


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


def _announce(line: str) -> None:
    """Not a warning, which a filter could turn into an error on the first run alone."""
    with suppress(OSError, ValueError):
        if sys.stderr is not None and sys.stderr is sys.__stderr__:
            # Text that a broken pipe left in the stream's buffer would spoil the exit status.
            os.write(sys.stderr.fileno(), line.encode())
        elif sys.stderr is not None:
            print(line, end="", file=sys.stderr, flush=True)


def _require_executable_memory() -> None:
    try:
        llvm.check_jit_execution()
    except OSError as error:
        raise BetheqError(
            "This system does not let betheq run the code that it compiles: executable memory is denied "
            f"({os.strerror(error.errno or 0)}). Lift the restriction, such as SELinux's deny_execmem or "
            "systemd's MemoryDenyWriteExecute, or use another machine."
        ) from error


def _compile(module: str, limbs: int, is_complex: bool, processor: dict[str, str]) -> bytes:
    what = f"{'complex' if is_complex else 'real'} {53 * limbs}-bit {_PROGRAMS[module]}"
    _announce(f"betheq: compiling the {what}, once for this machine.\n")
    from betheq.tracking.kernel import object_code
    from betheq.tracking.values import Kind

    is_x86 = platform.machine().lower() in ("x86_64", "amd64")
    has_fma = not is_x86 or "+fma" in processor.get("features", "").split(",")
    function = import_module(f"betheq.tracking.{module}").run
    return object_code(function, Kind(limbs, is_complex, has_fma), _machine(processor), _ENTRY)


def load(module: str, limbs: int, is_complex: bool, processor: dict[str, str]) -> Callable[..., None]:
    """``run`` of ``module``, for LLVM's ``cpu`` and ``features``. It takes integers and ``packed`` tuples."""
    _require_executable_memory()
    built_for = repr((processor, llvm.get_process_triple(), llvmlite.__version__)).encode()
    key = hashlib.sha256(built_for + _source_digest()).hexdigest()[:20]
    name = f"{module}-{'complex' if is_complex else 'real'}{limbs}-{key}.bin"
    code = cached(name, lambda: _compile(module, limbs, is_complex, processor))
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine(processor))
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    _engines.append(engine)
    arguments = [ctypes.c_int64, *[ctypes.c_char_p] * 4] if module == "tracker" else [ctypes.c_char_p]
    return ctypes.CFUNCTYPE(None, *arguments)(engine.get_function_address(_ENTRY))


def compiled(module: str, limbs: int, is_complex: bool) -> Callable[..., None]:
    """``load`` for this processor. Calling the function releases the GIL."""
    if (key := (module, limbs, is_complex)) not in _loaded:
        with _LOADING:
            if key not in _loaded:
                _loaded[key] = load(*key, _processor())
    return _loaded[key]


@cache
def _format(layout: type) -> Struct:
    return Struct("".join("d" if hint is float else "q" for hint in get_type_hints(layout).values()))


def packed(fields: Any) -> bytes:
    """One of the tuples of ``layout``, whose tables are given by their addresses."""
    return _format(type(fields)).pack(*fields)  # type: ignore[arg-type]


def lane_memory(lengths: list[int], limbs: int, is_complex: bool) -> tuple[Any, list[int]]:
    """Aligned tables of these many vectors. The addresses are good while the first result lives."""
    vector = 8 * width(limbs, is_complex)
    memory = np.empty((sum(lengths) + 1) * vector, dtype=np.uint8)
    first = -(-memory.ctypes.data // vector)
    return memory, [start * vector for start in accumulate(lengths[:-1], initial=first)]
