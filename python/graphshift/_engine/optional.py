"""Libraries that only some features need."""

import importlib
from types import ModuleType


def require(module: str, purpose: str, extra: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise ImportError(
            f'{purpose} needs {package}. Run: pip install {package} (or, in a checkout, pip install ".[{extra}]")'
        ) from error
