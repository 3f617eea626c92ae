"""Where the accounts and the presets are kept."""

from pathlib import Path


def data_folder() -> Path:
    """Return the workbench's folder in the user's data, which may not exist yet."""
    import platformdirs

    return platformdirs.user_data_path("ecg-workbench", appauthor=False)
