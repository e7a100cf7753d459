"""Numba's kernels without Numba, whose import and caches take half a second in every process.

The first use compiles a module's kernels and keeps their machine code in a file. Later processes
load that with llvmlite alone. So a kernel runs without Numba's runtime: it allocates nothing and
raises nothing, takes contiguous arrays and whole numbers, and returns one whole number or None.
"""

import ctypes
import functools
import hashlib
import importlib.util
import os
import re
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from parinv.runtime import activity

# By kernel, the types of its arguments: as in "int64 float64[] float64[,]".
Signatures = Mapping[str, str]
Kernel = Callable[..., int]

_PREFIX = "parinv_"
_OF_RUNTIME = re.compile(r"_?Py|NRT_|numba_")  # reached only by allocating or raising
_MOST_ABSENT = 64  # such symbols
_DIGEST = hashlib.sha256().digest_size


def kernels(module: str, signatures: Signatures) -> dict[str, Kernel]:
    """The module is imported only if its machine code is not at hand."""
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    spec = importlib.util.find_spec(module)
    assert spec is not None and spec.origin is not None
    source = Path(spec.origin)
    # A cluster's nodes share their files, but not always their processors.
    facts = llvm.llvm_version_info, llvm.get_process_triple(), *_processor(), signatures
    key = hashlib.sha256(source.read_bytes() + Path(__file__).read_bytes() + repr(facts).encode())
    paths = [folder / f"{module}.{key.hexdigest()[:20]}.o" for folder in _folders(source)]
    code = next(filter(None, map(_read, paths)), None)
    if code is None:
        kept_in = next((path for path in paths if _is_writable(path.parent)), None)
        say_compiling(kept=kept_in is not None)
        code = _compiled(module, signatures)
        if kept_in is not None:
            _write(kept_in, code)
    abort = ctypes.cast(ctypes.pythonapi.Py_FatalError, ctypes.c_void_p).value
    for number in range(_MOST_ABSENT):
        llvm.add_symbol(f"{_PREFIX}absent_{number}", abort)
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return {name: _caller(engine, name, _kinds(text)) for name, text in signatures.items()}


@functools.cache
def say_compiling(kept: bool = True) -> None:
    """Once in a process."""
    later = "Later runs start at once."
    later = later if kept else "Set NUMBA_CACHE_DIR to a folder that can keep them."
    activity.tell(f"Compiling the kernels for this machine, which takes some seconds. {later}")


@functools.cache
def announce_numba() -> None:
    """For kernels that Numba loads itself: say so if it finds none in its cache."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: object) -> None:
            say_compiling()

        def on_end(self, _: object) -> None:
            pass

    event.register("numba:compile", Listener())


def _kinds(signature: str) -> list[tuple[str, int]]:
    """Each argument's type and number of dimensions."""
    words = [word.partition("[") for word in signature.split()]
    return [(name, len(brackets)) for name, _, brackets in words]


def _caller(engine: Any, name: str, kinds: list[tuple[str, int]]) -> Kernel:
    """An array is passed as its address and its shape."""
    address, number = ctypes.c_void_p, ctypes.c_int64
    types = [t for _, ndim in kinds for t in ([address, *[number] * ndim] if ndim else [number])]
    function = ctypes.CFUNCTYPE(number, *types)(engine.get_function_address(_PREFIX + name))
    wanted = [(np.dtype(kind), ndim) for kind, ndim in kinds]

    def call(*arguments: Any, _keeps_the_code: Any = engine) -> int:
        flat: list[int] = []
        for value, (kind, ndim) in zip(arguments, wanted, strict=True):
            if not ndim:
                flat.append(int(value))
            elif (value.dtype, value.ndim, value.flags.c_contiguous) == (kind, ndim, True):
                flat += (value.ctypes.data, *value.shape)
            else:
                raise TypeError(f"{name} needs a contiguous array of {kind} in {ndim} dimensions")
        return int(function(*flat))

    return call


def _compiled(module: str, signatures: Signatures) -> bytes:
    import llvmlite.binding as llvm

    whole = None
    for name, signature in signatures.items():
        entry = _entry(getattr(importlib.import_module(module), name), _kinds(signature))
        part = llvm.parse_assembly(entry.inspect_llvm())
        for function in part.functions:
            if function.name == entry.native_name:
                function.name = _PREFIX + name
            elif not function.is_declaration:
                function.linkage = "internal"
        if whole is None:
            whole = part
        else:
            whole.link_in(part)
    assert whole is not None
    symbols = [*whole.functions, *whole.global_variables]
    absent = [each for each in symbols if each.is_declaration and _OF_RUNTIME.match(each.name)]
    for number, symbol in zip(range(_MOST_ABSENT), absent, strict=False):
        symbol.name = f"{_PREFIX}absent_{number}"
    return bytes(_machine().emit_object(whole))


def _entry(kernel: Any, kinds: list[tuple[str, int]]) -> Any:
    """A C function that calls the kernel. Numba cannot unpack arguments by a loop, so its source
    is written out."""
    import numba

    names, types, arguments = [], [], []
    for number, (kind, ndim) in enumerate(kinds):
        sizes = [f"a{number}_{axis}" for axis in range(ndim)]
        names += [f"a{number}", *sizes]
        types += [numba.types.CPointer(getattr(numba, kind))] * bool(ndim)
        types += [numba.int64] * (ndim or 1)
        arguments.append(f"carray(a{number}, ({', '.join(sizes)},))" if ndim else f"a{number}")
    call = f"kernel({', '.join(arguments)})"
    body = f"return {call}" if kernel.py_func.__annotations__["return"] else f"{call}; return 0"
    scope = {"kernel": kernel, "carray": numba.carray}
    exec(f"def entry({', '.join(names)}): {body}", scope)
    return numba.cfunc(numba.int64(*types), error_model="numpy")(scope["entry"])


def _processor() -> tuple[str, str]:
    import llvmlite.binding as llvm

    try:
        return llvm.get_host_cpu_name(), llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # some systems do not tell their features
        return llvm.get_host_cpu_name(), ""


def _machine() -> Any:
    import llvmlite.binding as llvm

    target, (name, features) = llvm.Target.from_triple(llvm.get_process_triple()), _processor()
    # As Numba chooses for its own code.
    placing = "static" if "x86" in target.name else "pic" if "ppc" in target.name else "default"
    return target.create_target_machine(name, features, 3, placing, "jitdefault", jit=True)


def _folders(source: Path) -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen)
        return
    yield source.parent / "__pycache__"
    with suppress(RuntimeError):  # a user without a home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "parinv"


def _is_writable(folder: Path) -> bool:
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder.is_dir() and os.access(folder, os.W_OK)


def _read(path: Path) -> bytes | None:
    """Damaged code would crash, so it is compiled again."""
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[_DIGEST:]).digest() == content[:_DIGEST]:
            return content[_DIGEST:]
    return None


def _write(path: Path, code: bytes) -> None:
    """Whole or not at all, since ranks that start together all write it. On a full disk the run
    goes on, and the next compiles again."""
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as folder:
        (draft := Path(folder, path.name)).write_bytes(hashlib.sha256(code).digest() + code)
        draft.replace(path)
