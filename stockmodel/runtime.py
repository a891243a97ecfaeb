"""JAX as the engine needs it: float64, and each program traced and compiled once, ever.

Finished programs are kept on disk, under a key made of all that could change them. The cache is
only a short cut: if it is damaged, full or read-only, or a program from it fails, the program is
compiled again.
"""

import contextlib
import hashlib
import math
import os
import pickle
import platform
import re
import tempfile
import threading
from collections.abc import Callable, Hashable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np
import platformdirs
from jax._src import config as jax_settings
from jax.experimental import serialize_executable

from stockmodel.engine import source_digest

CACHE_BYTES = 1_000_000_000
_ONE_KERNEL = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=100000000"

if "JAX_ENABLE_X64" not in os.environ:
    jax.config.update("jax_enable_x64", True)
# Programs run in the thread that calls them, so that threads run side by side.
jax.config.update("jax_cpu_enable_async_dispatch", False)
if jax.__version_info__ < (0, 11) and "xla_backend_extra" not in os.environ.get("XLA_FLAGS", ""):
    # Older JAX dispatches each small operation of a loop separately unless told otherwise.
    os.environ["XLA_FLAGS"] = f"{os.environ.get('XLA_FLAGS', '')} {_ONE_KERNEL}".strip()

# All of JAX's settings, but for those of its cache, its logs and other kinds of processor.
_IDLE = re.compile("compilation_cache|persistent_cache|_log_|logging|traceback|pallas|mosaic|_tpu")
_SETTINGS = sorted(name for name in jax.config.values if not _IDLE.search(name))

Program = Callable[..., Any]
_programs: dict[Hashable, Program] = {}
_locks: dict[Hashable, threading.Lock] = {}
compilations: list[str] = []
"""The name of each program that this process has had to compile."""


def cache_directory() -> Path:
    chosen = os.environ.get("STOCKMODEL_CACHE") or os.environ.get("JAX_COMPILATION_CACHE_DIR")
    return Path(chosen) if chosen else platformdirs.user_cache_path("stockmodel")


def float64() -> contextlib.AbstractContextManager[Any]:
    """64-bit floats in this thread, whatever the caller has chosen for its own use of JAX."""
    return jax.enable_x64(True)


def to_device(arrays: Any) -> Any:
    """For arguments that a program is given many times. They keep their precision."""
    with float64():
        return jax.device_put(arrays)


def compiled(function: Program, static: Hashable, *example: Any) -> Program:
    """`function(static, *arguments)` as a program for arguments shaped like `example`.

    `static` must be plain data whose `repr` says everything about it.
    """
    leaves, tree = jax.tree.flatten(example)
    shapes = tuple(
        (np.shape(leaf), np.result_type(getattr(leaf, "dtype", leaf)).str) for leaf in leaves
    )
    name = f"{function.__module__}.{function.__qualname__}"
    if any(np.dtype(kind) == np.float32 for _, kind in shapes):
        raise TypeError(f"{name} was given 32-bit floats. Use `to_device` or `float64`.")
    signature = (name, static, tree, shapes)
    with _tracing():
        key = (signature, _circumstances())
    with _locks.setdefault(key, threading.Lock()):
        if key not in _programs:
            _programs[key] = _Compiled(function, signature, example)
    return _programs[key]


class _Compiled:
    """A program from the disk if one is there and runs, or else from the compiler."""

    def __init__(self, function: Program, signature: tuple[Any, ...], example: Any) -> None:
        self._function, self._signature, self._example = function, signature, example
        self._lock = threading.Lock()
        with _tracing():
            self._origin = self._path()
            self._loaded = _load(self._origin)
        self._program = self._loaded or self._compile()

    def __call__(self, *arguments: Any) -> Any:
        program = self._program
        with float64():
            if program is self._loaded:
                try:
                    return jax.block_until_ready(program(*arguments))
                except Exception:  # If the fault is the caller's, the new program raises it too.
                    self._replace()
            return self._program(*arguments)

    def _replace(self) -> None:
        with self._lock:
            if self._program is self._loaded:
                with contextlib.suppress(OSError):
                    self._origin.unlink()
                self._program = self._compile()

    def _compile(self) -> Program:
        name, static, *_ = self._signature

        def stockmodel_program(*arguments: Any) -> Any:
            return self._function(static, *arguments)

        # A program that comes out of JAX's own cache cannot be saved whole. So none of ours goes
        # in, and by their name they match nothing that is there.
        with _tracing(), jax_settings.persistent_cache_min_compile_time_secs(math.inf):
            program = jax.jit(stockmodel_program).lower(*self._example).compile()
            _store(self._path(), program)  # Named after tracing, which may import modules.
        compilations.append(name)
        return program

    def _path(self) -> Path:
        described = repr((self._signature, _circumstances(), _platform()))
        return cache_directory() / f"{hashlib.sha256(described.encode()).hexdigest()}.program"


@contextlib.contextmanager
def _tracing() -> Iterator[None]:
    """The settings that our formulas and seeds are written for."""
    with (
        float64(),
        jax.numpy_rank_promotion("allow"),
        jax.numpy_dtype_promotion("standard"),
        jax.default_prng_impl("threefry2x32"),
        jax.threefry_partitionable(True),
        jax.disable_jit(False),
    ):
        yield


def _circumstances() -> tuple[str, str]:
    """The engine's source, and JAX's settings as this thread sees them."""
    values = jax.config.values
    return source_digest(), repr([(name, values[name]) for name in _SETTINGS])


@cache
def _platform() -> str:
    """The libraries that build programs, and the processor."""
    processor = [platform.machine(), platform.system()]
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        processor.append(next((x for x in lines if x.startswith(("flags", "Features"))), ""))
    versions = [library.__version__ for library in (jax, jaxlib, np)], platform.python_version()
    return repr((versions, jax.default_backend(), processor, os.environ.get("XLA_FLAGS")))


def _load(path: Path) -> Program | None:
    try:
        content = path.read_bytes()
        checksum, payload = content[:32], content[32:]
        if hashlib.sha256(payload).digest() != checksum:
            return None
        with contextlib.suppress(OSError):
            path.touch()
        code, inputs, outputs = pickle.loads(payload)
        return serialize_executable.deserialize_and_load(
            code, inputs, outputs, execution_devices=jax.devices()[:1]
        )
    except Exception:
        return None


def _store(path: Path, program: Any) -> None:
    with contextlib.suppress(Exception):
        payload = pickle.dumps(serialize_executable.serialize(program))
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        handle, temporary = tempfile.mkstemp(suffix=".program", dir=path.parent)
        with open(handle, "wb") as file:
            file.write(hashlib.sha256(payload).digest() + payload)
        os.replace(temporary, path)
        kept = 0
        for old in sorted(path.parent.glob("*.program"), key=lambda p: -p.stat().st_mtime):
            kept += old.stat().st_size
            if kept > CACHE_BYTES:
                old.unlink()
