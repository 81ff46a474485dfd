"""Configures JAX once for every method. Import this before any module that makes JAX arrays."""

import os
from contextlib import suppress

import jax

from udfs.cache import cache_directory

jax.config.update("jax_enable_x64", True)

# XLA runs a loop's small operations one by one, unless it may compile the loop as one function.
# That makes the forecast's sampler three times as fast.
if "xla_backend_extra_options" not in (_flags := os.environ.get("XLA_FLAGS", "")):
    _WHOLE_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"
    os.environ["XLA_FLAGS"] = f"{_flags} {_WHOLE_LOOPS}".strip()

# Without a folder to write in, every run compiles afresh, which is slower but no less right.
with suppress(OSError):
    _folder = cache_directory("jax")
    _folder.mkdir(parents=True, exist_ok=True)
    jax.config.update("jax_compilation_cache_dir", str(_folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
