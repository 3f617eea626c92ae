"""Where the accounts and the presets are kept."""

from pathlib import Path


def data_folder() -> Path:
    import platformdirs

    return platformdirs.user_data_path("ecg-workbench", appauthor=False)
