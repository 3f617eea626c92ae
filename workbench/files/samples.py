"""What ships with the workbench: its synthetic recordings, its icon and its manual."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package, and a checkout has them beside it.
_SHIPPED = _PACKAGE if (_PACKAGE / "sample_data").is_dir() else _PACKAGE.parent
ICON_PATH = _PACKAGE / "icon.png"
MANUAL_PATH = _SHIPPED / "README.md"


def sample_paths() -> list[Path]:
    """List the synthetic recordings by name. The window opens the first when it is given no file."""
    return sorted((_SHIPPED / "sample_data").glob("*.csv"))
