"""Compile a function with numba, and keep its machine code in a family's cache."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from decomp.modelling.compiled.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])
_INTERNAL = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}


class Jit:
    """The decorators for the functions whose machine code goes into `cache`."""

    def __init__(self, cache: KernelCache) -> None:
        self._cache = cache

    def _compiled(self, function: Function, **options: Any) -> Function:
        usual, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(self._cache.folder)
        try:
            return cast(Function, numba.njit(error_model="numpy", _nrt=False, **options)(function))
        finally:  # the user's own kernels keep their place
            numba.config.CACHE_DIR = usual

    def kernel(self, function: Function) -> Function:
        """Compile a function that Python calls. It must not make arrays.

        Without numba's reference counts, passing an array on costs nothing. Without the
        interpreter's lock, a worker goes on hearing its coordinator.
        """
        return self._compiled(function, cache=True, nogil=True)

    def routine(self, function: Function) -> Function:
        """Compile a function that only kernels call."""
        return self._compiled(function, **_INTERNAL)

    def inlined(self, function: Function) -> Function:
        """Compile a routine into each of its callers, so that passing many arrays costs nothing."""
        return self._compiled(function, forceinline=True, **_INTERNAL)
