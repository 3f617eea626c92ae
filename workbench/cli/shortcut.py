"""`ecg-workbench shortcut`"""

import argparse
import os
import plistlib
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

from workbench.cli.common import refuse
from workbench.files.data_folder import data_folder
from workbench.files.samples import ICON_PATH

SUMMARY = "Add ECG Workbench to your menu of applications, so that it starts with no terminal."
_NAME = "ECG Workbench"
_ARGUMENTS = ("-P", "-m", "workbench")
# The paths come through the environment, so that no character in them is taken for code.
_MAKE_LINK = (
    "$ErrorActionPreference = 'Stop'; "
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:LINK); "
    "$link.TargetPath = $env:TARGET; $link.Arguments = $env:WORDS; "
    "$link.IconLocation = $env:ICON; $link.Save()"
)


def configure(parser: argparse.ArgumentParser) -> None:
    """Add the arguments of `shortcut`."""
    parser.add_argument("--remove", action="store_true", help="take it out of the menu again")


def run(arguments: argparse.Namespace) -> int:
    """Add or remove the shortcut, and return the exit status."""
    place = place_on(sys.platform)
    try:
        if arguments.remove:
            if place.is_dir():
                shutil.rmtree(place)
            else:
                place.unlink(missing_ok=True)
        else:
            place.parent.mkdir(parents=True, exist_ok=True)
            write_shortcut(place, Path(sys.executable))
    except OSError as error:
        return refuse(f"The shortcut cannot be changed: {error.strerror or error}.", place)
    except subprocess.SubprocessError:
        return refuse("PowerShell could not make the shortcut.", place)
    print(
        f"Removed {place}"
        if arguments.remove
        else f"Added {place}\nRun this again if you move the program's folder."
    )
    return 0


def place_on(system: str) -> Path:
    """Return where the shortcut belongs on a system, named as in `sys.platform`."""
    if system == "win32":
        roaming = Path(os.environ.get("APPDATA") or Path.home() / "AppData" / "Roaming")
        return roaming / "Microsoft" / "Windows" / "Start Menu" / "Programs" / f"{_NAME}.lnk"
    if system == "darwin":
        return Path.home() / "Applications" / f"{_NAME}.app"
    return data_folder().parent / "applications" / "ecg-workbench.desktop"


def write_shortcut(place: Path, python: Path) -> None:
    """Write a shortcut that opens the window. The ending of `place` gives its kind."""
    {".lnk": _windows_link, ".app": _mac_bundle, ".desktop": _desktop_entry}[place.suffix](place, python)


def _desktop_entry(place: Path, python: Path) -> None:
    """The Desktop Entry Specification escapes twice: within the quoted word, and then as a string."""
    word = re.sub(r'(["`$\\])', r"\\\1", str(python)).replace("%", "%%")
    lines = (
        "[Desktop Entry]",
        "Type=Application",
        f"Name={_NAME}",
        "Comment=Correct and analyse ECG",
        f'Exec="{word}" {" ".join(_ARGUMENTS)} %f',
        f"Icon={ICON_PATH}",
        "Terminal=false",
        "Categories=Science;",
        f"StartupWMClass={_NAME}",
    )
    place.write_text(
        "".join(line.replace("\\", "\\\\").replace("\n", "\\n") + "\n" for line in lines), "utf-8"
    )


def _mac_bundle(place: Path, python: Path) -> None:
    contents = place / "Contents"
    _save_icon(contents / "Resources" / "icon.icns")
    (script := contents / "MacOS" / "start").parent.mkdir(exist_ok=True)
    script.write_text(f"#!/bin/sh\nexec {shlex.join([str(python), *_ARGUMENTS])}\n", "utf-8")
    script.chmod(0o755)
    facts = {
        "Name": _NAME,
        "Executable": script.name,
        "IconFile": "icon",
        "PackageType": "APPL",
        "Identifier": "local.ecg-workbench",
    }
    (contents / "Info.plist").write_bytes(
        plistlib.dumps({f"CFBundle{key}": value for key, value in facts.items()})
    )


def _windows_link(place: Path, python: Path) -> None:
    _save_icon(icon := data_folder() / "icon.ico")
    facts = {
        "LINK": place,
        "TARGET": python.with_name("pythonw.exe"),
        "WORDS": " ".join(_ARGUMENTS),
        "ICON": icon,
    }
    environment = os.environ | {name: str(value) for name, value in facts.items()}
    subprocess.run(
        ["powershell", "-NoProfile", "-Command", _MAKE_LINK], env=environment, check=True, timeout=60
    )


def _save_icon(path: Path) -> None:
    from PIL import Image

    path.parent.mkdir(parents=True, exist_ok=True)
    with Image.open(ICON_PATH) as picture:
        picture.save(path)
