"""Choosing the leads that are stacked, and the one in focus."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu, QWidget

from workbench.files.leads import ALL_LEADS
from workbench.files.source import Source
from workbench.gui.actions import Actions
from workbench.gui.state.session import Snapshot
from workbench.gui.state.view_state import ViewState
from workbench.gui.widgets import plain_menu_text


class LeadMenus:
    def __init__(
        self,
        parent: QWidget,
        open_source: Callable[[Source], None],
        set_leads: Callable[[str | tuple[str, ...], str], None],
        state: ViewState,
        actions: Actions,
    ) -> None:
        self._open = open_source
        self._set_leads = set_leads
        self._state = state
        self._all = actions["all_leads"]
        self.channels = QMenu("C&hannel", parent)
        self.leads = QMenu("Choose &leads", parent)
        for menu, before in ((self.channels, "reinterpret"), (self.leads, "previous_lead")):
            menu.setEnabled(False)
            menu.aboutToShow.connect(self._fill)
            actions.insert_menus(before, menu)
        actions.bind(
            all_leads=self._toggle_all,
            previous_lead=partial(self._step, -1),
            next_lead=partial(self._step, 1),
        )
        state.changed.connect(self._follow)

    def _follow(self, snapshot: Snapshot) -> None:
        self._all.setChecked(len(snapshot.views) > 1)
        for menu in (self.channels, self.leads):
            menu.setEnabled(snapshot.outcome is not None)

    def _fill(self) -> None:
        if (outcome := self._state.outcome) is None:
            return
        for menu, chosen, pick in (
            (self.channels, [self._state.lead], self._switch),
            (self.leads, outcome.lead_names, self._toggle),
        ):
            menu.clear()
            for name in outcome.recording.columns:
                action = menu.addAction(plain_menu_text(name), partial(pick, name))
                action.setCheckable(True)
                action.setChecked(name in chosen)

    def _switch(self, name: str) -> None:
        """A channel that is not among the leads may be another signal, and opens as a file of its own."""
        if (outcome := self._state.outcome) and name in outcome.lead_names:
            self._state.set_focus(outcome.lead_names.index(name))
        elif outcome:
            self._open(outcome.source._replace(column=name, is_remembered=False, leads=()))

    def _toggle(self, name: str) -> None:
        if outcome := self._state.outcome:
            chosen = {name} ^ set(outcome.lead_names)
            if chosen:
                self._set_leads(
                    tuple(filter(chosen.__contains__, outcome.recording.columns)), self._state.lead
                )

    def _toggle_all(self) -> None:
        if snapshot := self._state.snapshot:
            self._follow(snapshot)
            self._set_leads((self._state.lead,) if len(snapshot.views) > 1 else ALL_LEADS, self._state.lead)

    def _step(self, by: int) -> None:
        if snapshot := self._state.snapshot:
            self._state.set_focus(snapshot.focus + by)
