import importlib.util
import os
import shutil
import subprocess
import sys

import pytest


@pytest.fixture
def launcher(checkout, tmp_path):
    """run.py, loaded from a copy so that its environment is a scratch one."""
    for name in ("run.py", "pyproject.toml"):
        shutil.copy(checkout / name, tmp_path)
    spec = importlib.util.spec_from_file_location("run", tmp_path / "run.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def fake_tools(launcher, monkeypatch, failing=None, pip_says="Collecting numpy>=2.0 (from x)"):
    """Stand in for venv and pip, and return the list in which their steps are noted."""
    steps = []

    def succeeds(*command, quiet=False):
        if "--version" in command:
            return launcher.PYTHON.exists()
        steps.append("venv")
        if failing != "venv":
            launcher.PYTHON.parent.mkdir(parents=True)
            launcher.PYTHON.touch()
        return failing != "venv"

    def pip_command():
        steps.append("install")
        return [sys.executable, "-c", f"print({pip_says!r}); raise SystemExit({failing == 'install'})"]

    monkeypatch.setattr(launcher, "succeeds", succeeds)
    monkeypatch.setattr(launcher, "pip_command", pip_command)
    return steps


def test_set_up_runs_once_and_again_when_the_dependencies_change(launcher, monkeypatch, tmp_path, capsys):
    steps = fake_tools(launcher, monkeypatch)
    launcher.set_up()
    launcher.set_up()
    assert steps == ["venv", "install"]
    assert "Fetching numpy\n" in capsys.readouterr().err
    (tmp_path / "pyproject.toml").write_text("changed")
    launcher.set_up()
    assert steps == ["venv", "install", "install"]


@pytest.mark.parametrize(("failing", "advice"), [("venv", "is writable"), ("install", "setup.log")])
def test_a_failed_set_up_gives_advice_and_is_tried_again(launcher, monkeypatch, capsys, failing, advice):
    steps = fake_tools(launcher, monkeypatch, failing)
    assert launcher.main([]) == launcher.main([]) == 2
    assert advice in capsys.readouterr().err
    assert steps.count(failing) == 2


NOT_FOUND = "ERROR: No matching distribution found for PySide6-Essentials>=6.10"


@pytest.mark.parametrize(
    ("pip_says", "system", "advice"),
    [
        (f"WARNING: Retrying after NewConnectionError('...')\n{NOT_FOUND}", "linux", "Check the connection"),
        (NOT_FOUND, "win32", "py -3.13 run.py"),
        ("ERROR: Failed building wheel for cryptography", "darwin", "Update macOS"),
        (f"SSLError(CERTIFICATE_VERIFY_FAILED)\n{NOT_FOUND}", "darwin", "Install Certificates"),
        ("Retrying: timed out\nERROR: OSError: [Errno 28] No space left on device", "linux", "disk is full"),
    ],
)
def test_the_advice_fits_the_cause_and_the_system(launcher, monkeypatch, pip_says, system, advice):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        message = launcher.explain_failure(pip_says)
    assert advice in message and pip_says.splitlines()[-1] in message
    assert ("connection" in message) == ("connection" in advice)


def test_an_old_python_is_told_so(launcher, monkeypatch, capsys):
    monkeypatch.setattr(launcher, "OLDEST_PYTHON", (99, 0))
    assert launcher.main([]) == 2
    assert "or newer" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="the stand-in interpreter is a shell script")
def test_arguments_folder_and_status_pass_through(launcher, tmp_path):
    launcher.PYTHON.parent.mkdir(parents=True)
    launcher.PYTHON.write_text('#!/bin/sh\nprintf "%s\\n" "$(basename "$(pwd)")" "$@"\nexit 7\n')
    launcher.PYTHON.chmod(0o755)
    launcher.STAMP.write_text(launcher.fingerprint())
    (tmp_path / "elsewhere").mkdir()
    command = [sys.executable, tmp_path / "run.py", "calibrate", "my file.csv"]
    finished = subprocess.run(command, cwd=tmp_path / "elsewhere", capture_output=True, text=True)
    assert finished.returncode == 7
    assert finished.stdout.splitlines() == ["elsewhere", "-P", "-m", "workbench", "calibrate", "my file.csv"]
