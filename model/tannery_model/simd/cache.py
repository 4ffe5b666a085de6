"""`compiled`: Numba's ``njit``, with a cache on disk that is never stale and never fatal.

Numba's own cache watches only the file of the function, although the machine code also holds the
helpers, intrinsics and constants of other files. It also trusts whatever it reads back.

Here each signature of a kernel has one file, in the folder that Numba would use:

| part     | holds                                                       |
| -------- | ----------------------------------------------------------- |
| checksum | the SHA-256 of the rest                                     |
| sources  | the libraries' versions, and a hash of each file it can use |
| code     | what Numba needs to load it                                 |

A file that is damaged or out of date is compiled anew and replaced.
"""

import hashlib
import os
import pickle
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba import types
from numba.core import caching, serialize, sigutils

from . import sources
from .waiting import WAITS

_LIBRARIES = numba.__version__, llvmlite.__version__, np.__version__
_CHECKSUM_BYTES = 32

Plain = tuple[Any, ...]


def compiled(
    function: Callable[..., Any] | None = None,
    /,
    *,
    allocates: bool = True,
    per_constant: bool = False,
    **options: Any,
) -> Any:
    """Decorate a kernel, as ``@compiled`` or with ``njit``'s options: ``@compiled(nogil=True)``.

    Args:
        allocates: False marks a helper that only kernels call, and that neither makes nor returns
            an array. It counts no references and has no entry for Python, so it compiles sooner.
        per_constant: Compile a helper anew for each constant that it is passed, as Numba does by
            itself. That pays only where the constant counts the rounds of an inner loop.
    """
    if function is None:
        return partial(compiled, allocates=allocates, per_constant=per_constant, **options)
    if not allocates:
        options |= {"_nrt": False, "no_cpython_wrapper": True, "error_model": "numpy"}
        options.setdefault("forceinline", False)  # Or it would inherit that from its first caller.
    # No kernel is passed to another as a value, so none needs the wrapper that would allow it.
    kernel = numba.njit(no_cfunc_wrapper=True, **options)(function)
    if kernel is not function:  # It is the same under NUMBA_DISABLE_JIT.
        sources.note_imports(function.__module__)
        kernel._cache = _KernelCache(function)
        kernel._compile_for_args = WAITS.for_kernel()(kernel._compile_for_args)
        if not per_constant:
            kernel.get_call_template = partial(_without_literals, kernel.get_call_template)
    return kernel


def inlined(function: Callable[..., Any]) -> Any:
    """Decorate a small helper of kernels, which allocates nothing and is always inlined."""
    return compiled(function, allocates=False, forceinline=True)


def plain(fields: tuple[Any, ...]) -> Plain:
    """A named tuple, and any within it, without the names. A kernel can put them back.

    To find a call's machine code, Numba spells out each field's name. That takes longer than
    decoding a short frame.
    """
    return tuple(plain(field) if isinstance(field, tuple) else field for field in fields)


def _without_literals(get_call_template: Any, arguments: Any, keywords: Any) -> Any:
    """Type a call by its constants' types alone. LLVM still sees their values once it inlines."""
    return get_call_template([types.unliteral(argument) for argument in arguments], keywords)


class _KernelCache(caching.NullCache):
    """What a dispatcher asks for machine code before it compiles, and hands the result to."""

    def __init__(self, function: Any) -> None:
        self._function = function

    @cached_property
    def _storage(self) -> Any:
        """Numba's choice of a folder and its way to pickle code, or None if no folder will do."""
        try:
            return caching.CompileResultCacheImpl(self._function)
        except RuntimeError:
            _warn_of_no_folder()
            return None

    @property
    def cache_path(self) -> str | None:
        return self._storage and self._storage.locator.get_cache_path()

    def _path(self, signature: Any, codegen: Any) -> Path:
        function, config = self._function, numba.config
        arguments, _ = sigutils.normalize_signature(signature)
        captured = [serialize.dumps(cell.cell_contents) for cell in function.__closure__ or ()]
        target = codegen.magic_tuple(), sys.implementation.cache_tag, config.OPT, config.BOUNDSCHECK
        key = repr((function.__qualname__, [*map(str, arguments)], captured, target))
        name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        digest = hashlib.sha256(key.encode()).hexdigest()[:16]
        return Path(self._storage.locator.get_cache_path(), f"{name}-{digest}.nbc")

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if (loaded := self._load(signature, context)) is None:
            WAITS.announce_compiling(is_kept=self._storage is not None)
        return loaded

    def _load(self, signature: Any, context: Any) -> Any:
        if self._storage is None:
            return None
        try:
            content = self._path(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        checksum, rest = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if hashlib.sha256(rest).digest() != checksum:
            return None
        libraries, digests, code = pickle.loads(rest)
        if libraries != _LIBRARIES or not sources.are_unchanged(digests):
            return None
        try:
            arguments, reduced = pickle.loads(code)
        except (ImportError, AttributeError):  # The class of a caller's argument has gone.
            return None
        if arguments != _described(signature):
            return None
        return self._storage.rebuild(context, reduced)

    def save_overload(self, signature: Any, result: Any) -> None:
        if self._storage is None or not self._storage.check_cachable(result):
            return
        digests = sources.digests_for(self._function.__module__)
        if digests is None:
            return
        code = serialize.dumps((_described(signature), self._storage.reduce(result)))
        rest = pickle.dumps((_LIBRARIES, digests, code))
        _try_to_write(self._path(signature, result.codegen), hashlib.sha256(rest).digest() + rest)


def _described(signature: Any) -> list[Any]:
    """The arguments' types, and the order of their fields, which a type's name leaves out."""
    arguments, _ = sigutils.normalize_signature(signature)
    return [(argument, getattr(argument, "fields", None)) for argument in arguments]


def _try_to_write(path: Path, content: bytes) -> None:
    """A full disk only means that the next run compiles too."""
    scratch = path.with_name(f"{path.name}.{os.urandom(6).hex()}.part")
    with suppress(OSError):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            scratch.write_bytes(content)
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)


@cache
def _warn_of_no_folder() -> None:
    warnings.warn(
        "no folder can keep the compiled kernels, so every run compiles them; "
        "set NUMBA_CACHE_DIR to one that can be written to",
        stacklevel=1,
    )
