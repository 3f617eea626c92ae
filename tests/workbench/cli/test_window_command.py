import builtins
import subprocess
import sys

import pytest

from workbench.cli import main

LINUX_ONLY = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


def run_python(checkout, *arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=checkout, capture_output=True, text=True, timeout=120
    )


def test_the_command_line_starts_without_heavy_libraries(checkout):
    loaded = run_python(checkout, "-c", "import sys, workbench.cli; print(*sys.modules)").stdout.split()
    assert "workbench.cli" in loaded
    assert not {"PySide6", "scipy", "pandas", "wfdb", "cvxpy"} & set(loaded)


@LINUX_ONLY
def test_no_display_says_what_to_do(monkeypatch, capsys):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    assert main([]) == 2
    assert "ecg-workbench calibrate" in capsys.readouterr().err


@LINUX_ONLY
def test_a_missing_library_says_what_to_install(monkeypatch, capsys):
    real_import = builtins.__import__

    def import_without_egl(name, *arguments, **options):
        if name.startswith("PySide6"):
            raise ImportError("libEGL.so.1: cannot open shared object file")
        return real_import(name, *arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(builtins, "__import__", import_without_egl)
        assert main([]) == 2
    message = capsys.readouterr().err
    assert all(part in message for part in ("libEGL.so.1", "apt-get install", "libegl1"))


def test_a_platform_that_cannot_start_is_a_refusal_and_not_a_crash(checkout, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-platform")
    finished = run_python(checkout, "-m", "workbench")
    assert (finished.returncode, finished.stderr.count("\n")) == (2, 1)


def test_a_mistyped_command_does_not_open_a_window(capsys):
    assert main(["calibrat"]) == 2
    assert "no such file or command" in capsys.readouterr().err
