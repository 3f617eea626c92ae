"""Reach the referee and its data, which lie beside the checkout and are no part of it."""

import importlib
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]
SHARED = CHECKOUT.parent / "shared"
DATA = SHARED / "data"


def referee_module(name):
    if not (SHARED / "referee").is_dir():
        sys.exit(f"This benchmark needs the referee and its data in {SHARED}.")
    for folder in (CHECKOUT, SHARED / "referee"):
        if str(folder) not in sys.path:
            sys.path.append(str(folder))
    return importlib.import_module(name)
