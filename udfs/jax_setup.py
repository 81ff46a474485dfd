"""Configures JAX once for every method. Import this before any module that makes JAX arrays."""

from contextlib import suppress

import jax

from udfs.cache import cache_directory

jax.config.update("jax_enable_x64", True)

# Without a folder to write in, every run compiles afresh, which is slower but no less right.
with suppress(OSError):
    _folder = cache_directory("jax")
    _folder.mkdir(parents=True, exist_ok=True)
    jax.config.update("jax_compilation_cache_dir", str(_folder))
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.0)
