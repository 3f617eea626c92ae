"""ECG-SIGN's features of the signal in view, for study."""

from collections.abc import Callable

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QVBoxLayout, QWidget

import dsp
from workbench.auth import Take
from workbench.formatting import format_count, format_number
from workbench.gui.login.asking import AuthWorker, NoSignalError, describe_refusal
from workbench.gui.login.pages import wrapping_label
from workbench.gui.widgets import TextTable

SIGNATURE_S = 10.0  # of signal: the length of a usual ECG strip
_WARNING = "For study only. This signature guards nothing: it accepts nearly everyone, and no login uses it."


class SignatureView(QDialog):
    def __init__(self, parent: QWidget, sample: Callable[[], Take]) -> None:
        """`sample` gives the signal in view, or raises `NoSignalError`."""
        super().__init__(parent)
        self.setWindowTitle("ECG-SIGN signature")
        self._sample = sample
        self._matcher = dsp.load_matcher("signature")
        self._last: dsp.Signature | None = None
        self.worker = AuthWorker(self)
        self.summary = wrapping_label()
        self.digest = wrapping_label()
        self.likeness = wrapping_label()
        self.digest.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.features = TextTable(["Feature", "Value", "8-bit"])
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Close)
        buttons.rejected.connect(self.reject)
        again = buttons.addButton("Read the signal in view", QDialogButtonBox.ButtonRole.ActionRole)
        again.clicked.connect(self.read)
        layout = QVBoxLayout(self)
        heading = wrapping_label(_WARNING, bold=True)
        for widget in (heading, self.summary, self.features, self.digest, self.likeness, buttons):
            layout.addWidget(widget)
        self.resize(35 * self.fontMetrics().height(), 36 * self.fontMetrics().height())

    def read(self) -> None:
        """Take a sample of the signal in view, and show its features."""
        try:
            take = self._sample()
        except NoSignalError as error:
            self._refuse(error)
            return
        self.summary.setText("Reading…")
        self.worker.ask(lambda: self._matcher.template([take.signal], take.fs), self._display, self._refuse)

    def _display(self, signature: dsp.Signature) -> None:
        beats = format_count(signature.beat_count, "beat")
        self.summary.setText(
            f"{len(signature.features)} features of {beats}, at {signature.heart_rate_bpm:.0f} bpm."
        )
        rows = zip(signature.features.items(), signature.quantized, strict=True)
        self.features.set_rows([[name, format_number(value, 4), str(byte)] for (name, value), byte in rows])
        self.digest.setText(f"SHA-256 of the 8-bit vector:\n{signature.sha256}")
        if self._last is None:
            self.likeness.setText("Open someone else's recording and read again, to see the two compared.")
        else:
            score = self._matcher.score(self._last, signature)
            threshold = self._matcher.threshold
            verdict = "accept" if score >= threshold else "reject"
            self.likeness.setText(
                f"Similarity to the last reading: {score:.3f}. At {threshold:.2f}, ECG-SIGN would {verdict}."
            )
        self._last = signature

    def _refuse(self, error: Exception) -> None:
        self.summary.setText(f"⚠ {describe_refusal(error)}")
        self.features.set_rows([])
        self.digest.clear()
        self.likeness.clear()
