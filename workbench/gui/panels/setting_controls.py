"""The control for one setting, made from its spec."""

import math
import re
from decimal import Decimal
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtWidgets import QComboBox, QDoubleSpinBox, QGridLayout, QLineEdit, QSlider, QToolTip, QWidget

import dsp
from workbench.formatting import format_setting
from workbench.gui.widgets import plain_label, plain_tooltip


class SettingControl(QWidget):
    edited = Signal(object)  # by the user, never by `set_value`

    def __init__(self, spec: dsp.SettingSpec, editor: QWidget) -> None:
        super().__init__()
        self.setToolTip(plain_tooltip(spec.help))
        self._spec = spec
        label = plain_label(spec.label)
        label.setBuddy(editor)
        editor.setAccessibleName(spec.label)
        self._grid = QGridLayout(self)
        self._grid.setContentsMargins(0, 0, 0, 0)
        self._grid.setVerticalSpacing(0)
        self._grid.addWidget(label, 0, 0)
        self._grid.addWidget(editor, 0, 1)
        self._grid.setColumnStretch(0, 1)

    def set_value(self, value: Any) -> None:
        """Show a value, without reporting it as the user's change."""
        raise NotImplementedError


class ChoiceControl(SettingControl):
    def __init__(self, spec: dsp.SettingSpec) -> None:
        box = QComboBox()
        super().__init__(spec, box)
        self.box = box
        self._values = [value for value, _ in spec.choices]
        box.addItems([label for _, label in spec.choices])
        # A long label is read in the list, and must not widen the panel.
        box.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        box.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 19)
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 2 * self.fontMetrics().height())
        box.currentIndexChanged.connect(lambda index: self.edited.emit(self._values[index]))

    def set_value(self, value: Any) -> None:
        with QSignalBlocker(self.box):
            self.box.setCurrentIndex(self._values.index(value))


class OpenChoiceControl(ChoiceControl):
    """The usual values in a list, and any other number in the spec's range by typing."""

    def __init__(self, spec: dsp.SettingSpec) -> None:
        super().__init__(spec)
        self._line = QLineEdit()
        self.box.setLineEdit(self._line)
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setCompleter(None)  # type: ignore[arg-type]
        self._line.editingFinished.connect(self._take_typed)

    def set_value(self, value: Any) -> None:
        with QSignalBlocker(self.box):
            if value not in self._values:
                self._values.append(value)
                self.box.addItem(format_setting(self._spec, value))
            super().set_value(value)
            self._line.setText(self.box.itemText(self.box.currentIndex()))

    def _take_typed(self) -> None:
        """What is not a number in the range gives way to the value that holds, with a word on why."""
        spec = self._spec
        text = self._line.text().strip()
        held = self._values[self.box.currentIndex()]
        number = re.fullmatch(rf"(\d+[.,]?\d*)\s*({spec.unit})?", text, re.IGNORECASE)
        value = float(number[1].replace(",", ".")) if number else math.nan
        self.set_value(held)
        self.box.clearFocus()  # or the next 1, 2 or 3 would be typed into it
        if text == self._line.text():
            return
        if spec.low <= value <= spec.high:
            self.edited.emit(value)
        else:
            hint = f"Type a number from {spec.low:g} to {spec.high:g} {spec.unit}, or choose from the list."
            QToolTip.showText(self.box.mapToGlobal(self.box.rect().bottomLeft()), hint, self.box)


class NumberControl(SettingControl):
    """A box for typing and a slider for feeling one's way."""

    def __init__(self, spec: dsp.SettingSpec, default: float) -> None:
        box = number_box(spec, default)
        super().__init__(spec, box)
        self.box = box
        self._type = int if isinstance(default, int) else float
        box.setMinimumWidth(self.fontMetrics().horizontalAdvance("0") * 12)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(self._position(spec.high))
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)  # leaves the keys to the stages
        self._grid.addWidget(self.slider, 1, 0, 1, 2)
        self.slider.valueChanged.connect(lambda position: box.setValue(spec.low + position * spec.step))
        box.valueChanged.connect(lambda value: self.edited.emit(self._type(value)))

    def set_value(self, value: Any) -> None:
        with QSignalBlocker(self.box), QSignalBlocker(self.slider):
            self.box.setValue(value)
            self.slider.setValue(self._position(value))

    def _position(self, value: float) -> int:
        return round((value - self._spec.low) / self._spec.step)


def control_for(spec: dsp.SettingSpec, default: Any) -> SettingControl:
    """Make the control that suits a setting's spec."""
    if not spec.choices:
        return NumberControl(spec, default)
    return OpenChoiceControl(spec) if spec.has_range else ChoiceControl(spec)


def number_box(spec: dsp.SettingSpec, default: float) -> QDoubleSpinBox:
    """Make a spin box with a spec's range and decimals."""
    box = QDoubleSpinBox()
    box.setKeyboardTracking(False)
    box.setAlignment(Qt.AlignmentFlag.AlignRight)
    box.setDecimals(max(_decimals(number) for number in (spec.step, spec.low, spec.high, default)))
    box.setRange(spec.low, spec.high)
    box.setSingleStep(spec.step)
    box.setSuffix(f" {spec.unit}".rstrip())
    box.setValue(default)
    box.editingFinished.connect(box.clearFocus)  # or the next 1, 2 or 3 would be typed into it
    return box


def _decimals(number: float) -> int:
    return max(0, -int(Decimal(str(number)).normalize().as_tuple().exponent))
