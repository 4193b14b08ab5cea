"""Numba kernels that compile once per installation, and raw access to memory and machine code from them."""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba import types
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.extending import intrinsic

from lotka.progress import report_progress

_Function = TypeVar("_Function", bound=Callable[..., Any])
_FIRST_RUN = "Compiling the numerical kernels. This happens once for each installation."


@cache
def _digest(module_name: str) -> str:
    """A digest of a module's source and that of the kernel modules that it imports from."""
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or "").read_bytes())
    homes = {getattr(value, "__module__", None) for value in vars(module).values() if _is_compiled(value)}
    homes |= {
        v.__name__
        for v in vars(module).values()
        if isinstance(v, type(sys)) and v.__name__.startswith("lotka.")
    }
    for home in sorted(filter(None, homes - {module_name})):
        digest.update(_digest(home).encode())
    return digest.hexdigest()


def _is_compiled(value: object) -> bool:
    return type(value).__module__.startswith("numba.") and str(getattr(value, "__module__", "")).startswith(
        "lotka."
    )


class _Cache(FunctionCache):  # type: ignore[misc]
    """Numba notices a change only in a kernel's own file, and would keep stale code from the files it calls."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        return (*super()._index_key(signature, codegen), _digest(self._py_func.__module__))

    def load_overload(self, signature: Any, context: Any) -> Any:
        self._choose_files(signature, context.codegen())
        try:
            loaded = super().load_overload(signature, context)
        except (EOFError, pickle.UnpicklingError):  # A crash cut a file short.
            loaded = None
            self.flush()
        if loaded is None:
            report_progress(_FIRST_RUN)
        return loaded

    def save_overload(self, signature: Any, compiled: Any) -> None:
        self._choose_files(signature, compiled.codegen)
        with suppress(OSError):  # A full disk only means compiling again next time.
            super().save_overload(signature, compiled)

    def _choose_files(self, signature: Any, codegen: Any) -> None:
        """Numba numbers a kernel's variants as they come, so two first runs could each take the other's code."""
        arguments = tuple(getattr(signature, "args", signature))
        variant = hashlib.sha256(repr((arguments, codegen.magic_tuple())).encode()).hexdigest()[:12]
        name, stamp = f"{self._impl.filename_base}-{variant}", self._impl.locator.get_source_stamp()
        self._cache_file = IndexDataCacheFile(self._cache_path, name, stamp)


def _cached(dispatcher: Any, function: Callable[..., Any]) -> Any:
    try:
        dispatcher._cache = _Cache(function)
    except RuntimeError:  # No folder can be written, so each process compiles for itself.
        report_progress(
            "No cache folder can be written, so kernels compile on each run. Set NUMBA_CACHE_DIR."
        )
    return dispatcher


def kernel(function: _Function | None = None, **options: Any) -> Any:
    """Compile a function that Python calls: cached, without the GIL, and with IEEE division.

    Python cannot interrupt a kernel, so a long one must return now and then to be resumed.
    """
    if function is None:
        return lambda later: kernel(later, **options)
    return _cached(numba.njit(nogil=True, error_model="numpy", **options)(function), function)


def part(function: _Function) -> _Function:
    """Compile a function that only kernels call and that allocates nothing. It is cached with its callers."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(_Function, numba.njit(**options)(function))


def _pointer_to(element: Any) -> Any:
    def typer(context: Any, address: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.inttoptr(values[0], context.get_value_type(signature.return_type))

        return types.CPointer(element)(types.int64), emit

    return intrinsic(typer)


doubles = _pointer_to(types.float64)
"""In a kernel: the memory at an address, as floats."""
integers = _pointer_to(types.int64)
complexes = _pointer_to(types.complex128)


@intrinsic  # type: ignore[untyped-decorator]
def call_model(context: Any, address: Any, data: Any, outputs: Any, inputs: Any) -> Any:
    """In a kernel: run SymEngine's code at `address`. All four arguments are addresses, as integers."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function = builder.inttoptr(values[0], ir.FunctionType(ir.VoidType(), [pointer] * 3).as_pointer())
        builder.call(function, [builder.inttoptr(values[i], pointer) for i in (2, 3, 1)])
        return context.get_dummy_value()

    return types.void(types.int64, types.int64, types.int64, types.int64), emit


@intrinsic  # type: ignore[untyped-decorator]
def call_routine(context: Any, address: Any, argument: Any) -> Any:
    """In a kernel: call another, from one integer to another, at the address that `routine_address` gave.

    Kernels that are joined in this way compile separately, and only if a model needs them.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        shape = ir.FunctionType(ir.IntType(64), [ir.IntType(64)])
        return builder.call(builder.inttoptr(values[0], shape.as_pointer()), [values[1]])

    return types.int64(types.int64, types.int64), emit


def routine(function: Callable[[int], int]) -> Any:
    """Compile a kernel for `call_routine`."""
    return kernel(function, _nrt=False)


@cache
def routine_address(compiled: Any) -> int:
    return int(types.CompileResultWAP(compiled.get_compile_result(types.int64(types.int64))).address)
