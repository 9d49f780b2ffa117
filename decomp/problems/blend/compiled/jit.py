"""The decorators that compile a function into the blend family's cache."""

from decomp.modelling.compiled.jit import Jit
from decomp.problems.blend.compiled.cache import CACHE

_JIT = Jit(CACHE)
kernel, routine, inlined = _JIT.kernel, _JIT.routine, _JIT.inlined
