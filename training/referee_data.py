"""Reach the referee and its data, which lie beside the checkout and are no part of it."""

import importlib
import sys
from pathlib import Path
from types import ModuleType

CHECKOUT = Path(__file__).resolve().parents[1]
SHARED = CHECKOUT.parent / "shared"
DATA = SHARED / "data"


def referee_module(name: str) -> ModuleType:
    """Import one of the referee's modules, or exit with a message if the referee is not there."""
    if not (SHARED / "referee").is_dir():
        sys.exit(f"This script needs the referee and its data in {SHARED}.")
    for folder in (CHECKOUT, SHARED / "referee"):
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
    return importlib.import_module(name)
