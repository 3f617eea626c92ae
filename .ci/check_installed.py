"""Check an installed copy: the command corrects each sample, and a real window shows the first."""

import json
import subprocess
import sys
import sysconfig
from pathlib import Path

from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QApplication

from workbench.files.samples import sample_paths
from workbench.files.source import Source
from workbench.gui.launch import debian_packages
from workbench.gui.window import MainWindow

samples = sample_paths()
expected = sorted(path.name for path in (Path(__file__).parents[1] / "sample_data").glob("*.csv"))
assert expected and [path.name for path in samples] == expected, samples
assert samples[0].is_relative_to(sys.prefix), f"{samples[0]} is not part of the installation"
assert debian_packages()

command = Path(sysconfig.get_path("scripts"), "ecg-workbench")
lines = subprocess.check_output([command, "calibrate", "--json", *samples], text=True).splitlines()
rates_bpm = [round(json.loads(line)["heart_rate_bpm"]) for line in lines]
assert len(rates_bpm) == len(samples) and all(40 < rate < 140 for rate in rates_bpm), rates_bpm

application = QApplication([])
window = MainWindow(QSettings("check.ini", QSettings.Format.IniFormat))
window.show()
window.controller.opened.connect(window.close)
QTimer.singleShot(60_000, window.close)
window.open_source(Source(samples[0]))
application.exec()
assert len(window.time_view.traces.corrected.values), "the window drew nothing"
print(f"{len(samples)} samples at {rates_bpm} bpm, and a window on {application.platformName()}")
