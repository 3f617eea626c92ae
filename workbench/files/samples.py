"""The synthetic recordings that ship with the workbench."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]


def sample_paths() -> list[Path]:
    """In order of name. The window opens the first when it is given no file."""
    # A wheel carries the folder inside the package, and a checkout has it beside the package.
    folder = _PACKAGE / "sample_data"
    return sorted((folder if folder.is_dir() else _PACKAGE.parent / "sample_data").glob("*.csv"))
