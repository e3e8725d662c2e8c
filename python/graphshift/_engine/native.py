"""Chooses the extension module built for this processor."""

import importlib
import importlib.util
import os
import platform
import threading
from typing import Any


def _module_name(isa: str) -> str:
    return f"graphshift._core_{isa.replace('-', '_')}"


def _available() -> list[str]:
    """Instruction sets that were built and that this processor runs, slowest first."""
    built = [
        isa for isa in ("baseline", "x86-64-v3", "x86-64-v4") if importlib.util.find_spec(_module_name(isa))
    ]
    if len(built) == 1:  # It was built for this processor alone.
        return built
    baseline = importlib.import_module(_module_name("baseline"))
    runs = {"x86-64-v3": baseline.supports_x86_64_v3(), "x86-64-v4": baseline.supports_x86_64_v4()}
    return [isa for isa in built if runs.get(isa, True)]


def _load() -> Any:
    available = _available()
    wanted = os.environ.get("GRAPHSHIFT_ISA", "").strip().lower().replace("_", "-") or available[-1]
    isa = {"v3": "x86-64-v3", "v4": "x86-64-v4", "x86-64": "baseline"}.get(wanted, wanted)
    if isa not in available:
        raise ImportError(f"GRAPHSHIFT_ISA is {wanted!r}, but this machine runs only: {', '.join(available)}")
    return importlib.import_module(_module_name(isa))


core = _load()
# Only the main thread runs signal handlers. After a fork, that is the thread that forked.
core.set_main_thread(threading.main_thread().ident)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: core.set_main_thread(threading.get_ident()))
__version__: str = core.build_info()["version"]


def show_config() -> dict[str, str]:
    """Print and return the version, the instruction set in use and those available.

    Examples
    --------
    >>> import graphshift as gs
    >>> config = gs.show_config()  # doctest: +SKIP
    """
    config = {**core.build_info(), "available": ", ".join(_available()), "machine": platform.machine()}
    print("\n".join(f"{name}: {value}" for name, value in config.items()))
    return config
