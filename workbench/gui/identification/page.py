"""The identification lab: train on a folder, keep the model, and name a file or a stream."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QFileDialog, QPushButton, QSizePolicy

from dsp.identification import METHODS, TorchMissingError, check_method
from workbench.files import Recording, read_recording
from workbench.files.reading import PATTERNS
from workbench.gui.files.exporter import Exporter
from workbench.gui.identification.follower import StreamFollower
from workbench.gui.identification.verdict import VerdictStrip
from workbench.gui.state.messages import Messages
from workbench.gui.state.view_state import ViewState
from workbench.gui.tools.page import ToolPage, choice_box
from workbench.gui.tools.path_box import FolderBox
from workbench.gui.tools.reading_fields import reading_fields, typed_reading, with_field_named
from workbench.gui.widgets import ElidedLabel, confirm, plain_label
from workbench.progress import Progress, part_of
from workbench.studies.errors import StudyError, describe_error
from workbench.studies.identification.model import SUFFIX, Model, load_model, save_model
from workbench.studies.identification.naming import Naming, name_recording
from workbench.studies.identification.reading import ReadingOptions
from workbench.studies.identification.study import IdentificationPlan, Study, run_identification
from workbench.studies.identification.summary import SPLIT_NAMES, model_sheet, study_sheet
from workbench.studies.sheet import Sheet

_HINT = (
    "Choose a folder with one recording, or one subfolder of recordings, for each person, and press Train.\n"
    "A model, trained or opened, then names the person in a file or on a live stream."
)
_MODEL_FILTER = f"Identification model (*{SUFFIX})"
_IN_VIEW = "Name the signal in view"


class IdentificationPage(ToolPage):
    def __init__(self, state: ViewState, exporter: Exporter, messages: Messages) -> None:
        super().__init__(state, exporter, _HINT, "Train")
        self.model: Model | None = None
        self._unsaved: Model | None = None  # trained here, and in no file
        self._messages = messages
        self._last_folder = ""
        self.strip = VerdictStrip()
        self.follower = StreamFollower(state, self.strip)
        self._add_training_options()
        self._add_model_bar()
        self._layout.insertWidget(self._layout.indexOf(self.view), self.strip)
        self.follower.changed.connect(self._follow_state)
        self.worker.busy_changed.connect(self._follow_state)
        self._follow_method()
        self._follow_state()

    def _add_training_options(self) -> None:
        self.folder = FolderBox()
        self.method = choice_box(METHODS)
        self.split = choice_box(SPLIT_NAMES)
        self.split.setToolTip("70 % of each person's beats train, 10 % validate, and 20 % test")
        self.folder.chosen.connect(self.run)
        self.method.currentIndexChanged.connect(self._follow_method)
        for label, editor in (("Folder", self.folder), ("Method", self.method), ("Split", self.split)):
            self.add_option(label, editor)
        self.bar.setStretchFactor(self.folder, 1)
        self.save_button.setText("Save results…")
        self.torch_hint = plain_label(wrap=True)
        self.torch_hint.setIndent(8)
        self._layout.insertWidget(self._layout.indexOf(self.view), self.torch_hint)

    def _add_model_bar(self) -> None:
        bar = self.add_bar()
        self._layout.removeItem(bar)
        self._layout.insertLayout(self._layout.indexOf(self.view), bar)
        self.caption = ElidedLabel()
        self.caption.setSizePolicy(QSizePolicy.Policy.Maximum, QSizePolicy.Policy.Preferred)
        self.open_button = QPushButton("Open a model…")
        self.keep_button = QPushButton("Save the model…")
        self.file_button = QPushButton("Name a file…")
        self.view_button = QPushButton(_IN_VIEW)
        self.view_button.setToolTip("The open recording, or the live stream for as long as it runs")
        self.rate, self.column = reading_fields()
        for label, field in (("Rate", self.rate), ("Column", self.column)):
            self.add_option(label, field, bar)
        for widget in (self.open_button, self.keep_button, self.caption):
            self.add_option("", widget, bar)
        for button in (self.file_button, self.view_button):
            bar.addWidget(button)
        self.open_button.clicked.connect(
            lambda: self._ask("Open a model", _MODEL_FILTER, self.open_model),
        )
        self.file_button.clicked.connect(
            lambda: self._ask("Name a recording", f"Recordings ({' '.join(PATTERNS)})", self.name_file),
        )
        self.keep_button.clicked.connect(self._ask_where_to_save)
        self.view_button.clicked.connect(self._name_signal_in_view)

    def run(self) -> None:
        try:
            method = self.method.currentData()
            split = self.split.currentData()
            plan = IdentificationPlan(self.folder.path(), method, split, reading=self._reading())
        except StudyError as error:
            self.show_error(error)
            return

        def work(progress: Progress) -> tuple[Study, Sheet]:
            study = run_identification(plan, progress)
            return study, study_sheet(study)

        def adopt(done: tuple[Study, Sheet]) -> None:
            self._sources = done[0].folder.files
            self._unsaved = done[0].model
            self._adopt(done[0].model, done[1], f"trained on {done[1].data['folder']}")

        if not self.follower.active:
            self.strip.clear()
        self.start("Training", work, adopt)

    def show_error(self, error: Exception) -> None:
        """Show an error. The sheet stays with its model."""
        error = with_field_named(error)
        if self.view.sheet is None:
            super().show_error(error)
        else:
            self._say("Nothing was trained", describe_error(error))

    def open_model(self, path: Path) -> None:
        """Load a model from its file, off the GUI thread."""
        self.worker.submit(
            f"Opening {path.name}",
            lambda _: load_model(path),
            lambda model: self._adopt(model, model_sheet(model, path.name), path.name),
            lambda error: self._say("The model was not opened", f"{path.name}: {describe_error(error)}"),
        )

    def save_model(self, path: Path) -> None:
        """Save the model, if there is one."""
        if (model := self.model) is not None:
            sources = self._sources
            self.worker.submit(
                f"Saving {path.name}",
                lambda _: save_model(model, path, sources),
                lambda _: self._note_saved(path),
                lambda error: self._messages.error(f"The model was not saved. {describe_error(error)}"),
            )

    def name_file(self, path: Path) -> None:
        """Ask the model whose recording this is."""
        try:
            reading = self._reading()
        except StudyError as error:
            self._say("No answer", str(error))
        else:
            self._name(path.name, lambda progress: read_recording(path, *reading, progress=progress))

    def may_close(self) -> bool:
        question = "The identification model that you trained is not saved. Discard it and quit?"
        return self.model is None or self.model is not self._unsaved or confirm(self, question)

    def dismiss(self) -> None:
        self.follower.stop()
        super().dismiss()

    def shut_down(self) -> None:
        self.follower.shut_down()
        super().shut_down()

    def _note_saved(self, path: Path) -> None:
        self._unsaved = None
        self._messages.notice(f"Saved {path}")

    def _reading(self) -> ReadingOptions:
        return ReadingOptions(*typed_reading(self.rate, self.column))

    def _name_signal_in_view(self) -> None:
        if self.follower.active:
            self.follower.stop()
        elif self.model is not None and self._state.foremost.capture:
            self.follower.start(self.model)
        elif (outcome := self._state.outcome) is not None:
            self._name(outcome.name, lambda _: outcome.recording)
        else:
            self._say("No answer", "There is no signal. Press Connect, or open a recording.")

    def _name(self, subject: str, read: Callable[[Progress], Recording]) -> None:
        if (model := self.model) is None:
            return

        def work(progress: Progress) -> Naming:
            return name_recording(model, read(part_of(progress, 0.0, 0.5)), part_of(progress, 0.5, 1.0))

        self.follower.stop()
        self.strip.clear()
        self.worker.submit(
            f"Naming {subject}",
            work,
            partial(self.strip.show_naming, subject),
            lambda error: self.strip.show_refusal(subject, describe_error(with_field_named(error))),
        )

    def _adopt(self, model: Model, sheet: Sheet, origin: str) -> None:
        self.follower.stop()
        self.strip.clear()
        self.model = model
        self.caption.setText(f" {model.caption}: {origin}")
        self.show_sheet(sheet)

    def _say(self, answer: str, details: str) -> None:
        self.follower.stop()
        self.strip.say(answer, details)

    def _ask(self, title: str, kinds: str, use: Callable[[Path], None]) -> None:
        if name := QFileDialog.getOpenFileName(self, title, self._last_folder, f"{kinds};;All files (*)")[0]:
            self._last_folder = str(Path(name).parent)
            use(Path(name))

    def _ask_where_to_save(self) -> None:
        if chosen := self._exporter.ask_path("Save the model", "people", {SUFFIX: _MODEL_FILTER}):
            self.save_model(chosen[0])

    def _follow_method(self) -> None:
        try:
            check_method(self.method.currentData())
            self.torch_hint.hide()
        except TorchMissingError as error:
            self.torch_hint.setText(f"⚠ {error}")
            self.torch_hint.show()

    def _follow_state(self) -> None:
        is_idle = not self.worker.busy
        self.open_button.setEnabled(is_idle)
        for button in (self.keep_button, self.file_button):
            button.setEnabled(is_idle and self.model is not None)
        self.view_button.setEnabled(self.follower.active or self.file_button.isEnabled())
        self.view_button.setText("Stop naming" if self.follower.active else _IN_VIEW)
