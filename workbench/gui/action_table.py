"""The one table of actions. The menus, the keys, the toolbar and the help sheet are all made from it."""

from typing import Literal, NamedTuple

import dsp
from workbench.formatting import STAGE_NAMES

# A result is that of a file or a stream. An action that needs nothing may be disabled by its own part.
Needs = Literal["nothing", "result", "file", "pin", "selection"]


class ActionSpec(NamedTuple):
    name: str
    text: str
    help: str
    keys: tuple[str, ...] = ()
    needs: Needs = "file"
    is_toggle: bool = False
    choice_of: str = ""  # actions that share this exclude each other
    submenu: str = ""


def _row(
    name: str, text: str, help: str, *keys: str, needs: Needs = "file", toggle: bool = False
) -> ActionSpec:
    return ActionSpec(name, text, help, keys, needs, toggle)


_STAGE_HELP = (
    "Show the recording as it was read",
    "Show stage 1: spikes filled, and a high-pass baseline removed",
    "Show stages 1 and 2: the QVRi baseline replaces the high-pass",
    "Show stages 1 to 3: the isoelectric bias is removed as well",
)

# Each menu is a list of sections.
MENUS: dict[str, list[list[ActionSpec]]] = {
    "&File": [
        [_row("open", "&Open…", "Open a recording or a workspace", "Ctrl+O", needs="nothing")],
        [_row("reinterpret", "Rate, &column and unit…", "Correct how the file is read", "Ctrl+I")],
        [
            _row("save_workspace", "Save &workspace", "Save the source, settings and edits", "Ctrl+S"),
            _row("save_workspace_as", "Save workspace &as…", "Save them under a new name", "Ctrl+Shift+S"),
        ],
        [
            _row("export_samples", "Export &samples…", "Save this stage as CSV, EDF or WFDB", "Ctrl+E"),
            _row("export_summary", "Export &metrics…", "Save metrics and settings as JSON", "Ctrl+Shift+E"),
            _row("export_plot", "Export &plot…", "Save the traces as PNG or SVG", "Ctrl+P"),
            _row("report", "&Export a report…", "Save everything on this result as one web page"),
        ],
        [_row("quit", "&Quit", "Close the window", "Ctrl+Q", needs="nothing")],
    ],
    "&Edit": [
        [
            _row("undo", "&Undo", "Take back the last edit", "Ctrl+Z", needs="nothing"),
            _row("redo", "&Redo", "Make that edit again", "Ctrl+Shift+Z", "Ctrl+Y", needs="nothing"),
            _row("clear_edits", "Clear &all edits", "Return to the automatic marks", needs="nothing"),
        ],
        [
            _row("edit_r_peaks", "R &peaks", "Add, move and delete R peaks", "R", toggle=True),
            _row("edit_knots", "&Knots", "Add, move and delete knots", "K", toggle=True),
            _row("edit_unusable", "U&nusable stretches", "Mark a stretch to leave out", "U", toggle=True),
            _row(
                "edit_kinds", "Kind &of beat", "Change the kind of one beat or of several", "O", toggle=True
            ),
            _row("edit_events", "&Event marks", "Add, change and delete event marks", "E", toggle=True),
            _row("calipers", "&Calipers", "Measure time and level between two points", "C", toggle=True),
            _row("stop_editing", "&Done", "Use the mouse to move in time again"),
        ],
        [_row("copy_python", "Copy as P&ython", "Copy a script that gives these samples", "Ctrl+Shift+C")],
    ],
    "Se&gments": [
        [
            _row(
                "select",
                "&Select by dragging",
                "Drag over the span that you want to measure",
                "S",
                toggle=True,
            ),
            _row("type_selection", "Select by &typing…", "Type that span", "Shift+S"),
            _row(
                "clear_selection", "&Whole recording", "Drop the selection", "Ctrl+Shift+A", needs="selection"
            ),
        ],
        [
            _row(
                "name_selection", "&Name it…", "Keep the selection as a segment", "Shift+G", needs="selection"
            ),
            _row("segments_from_marks", "From event &marks", "Make a segment from each mark to the next"),
            _row("segments_as_windows", "Sliding w&indows…", "Make segments of one length"),
            _row("remove_segment", "&Remove…", "Remove one segment, or all"),
        ],
        [_row("tool_segments", "Side by si&de", "A row of results for each segment")],
    ],
    "&Live": [
        [
            _row("connect", "&Connect", "Connect or disconnect", "Ctrl+K", needs="nothing", toggle=True),
            _row(
                "record", "&Record…", "Start or stop recording", "Ctrl+Shift+R", needs="nothing", toggle=True
            ),
            _row("save_stream", "&Save what has come…", "Save the stream's last minutes", needs="nothing"),
            _row(
                "open_stream", "&Open it as a file", "Save them, and open them for the tools", needs="nothing"
            ),
        ],
        [
            _row(
                "pause",
                "&Pause",
                "Hold the view while capture goes on",
                "Space",
                needs="nothing",
                toggle=True,
            ),
            _row("mark", "&Mark", "Mark this moment, with the text in the Live panel", "M", needs="nothing"),
            _row("back_to_live", "Back to &live", "Leave the file for the stream", "L", needs="nothing"),
            _row(
                "back_to_file", "Back to the &file", "Return to the file and its edits", "F", needs="nothing"
            ),
        ],
    ],
    "&Stage": [
        [
            ActionSpec(f"stage_{stage}", name, _STAGE_HELP[stage], (str(stage),), "result", True, "stage")
            for stage, name in enumerate(STAGE_NAMES)
        ],
        [
            _row("reset_settings", "&Reset settings", "Return to the defaults", "Ctrl+R", needs="result"),
            _row("cancel", "&Cancel", "Stop the work in progress, or leave a mode", "Esc", needs="nothing"),
        ],
    ],
    "&Compare": [
        [
            _row("pin", "&Pin this result", "Keep this result in view while settings change", "P"),
            *(
                ActionSpec(f"pin_{method}", label, f"Pin {label}, at s2", submenu="Pin a &method")
                for method, label in dsp.SETTING_SPECS["method"].choices
            ),
        ],
        [
            _row("largest_difference", "&Largest", "Go to where the two differ most", needs="pin"),
            _row("tool_comparison", "&Details", "Show all their figures side by side", needs="pin"),
            _row("unpin", "&Unpin", "Stop comparing", "Shift+P", needs="pin"),
        ],
    ],
    "&Tools": [
        [
            _row("tool_fidelity", "What is &kept", "How much of the heart's changes these settings keep"),
            _row("tool_spectrum", "&Spectrum", "The spectrum before and after"),
            _row(
                "tool_beats",
                "&Mean beat",
                "The beats drawn over the average beat, with its waves and intervals",
            ),
            _row(
                "tool_beat_table",
                "Table of b&eats",
                "Each beat's intervals and ST level, and their trends",
                "B",
            ),
            _row("tool_paper", "EC&G paper", "The signal on a millimetre grid, and as a PDF"),
            _row("tool_clusters", "PQ &clusters", "What stage 3 clustered"),
            _row("tool_rhythm", "Rh&ythm", "The beats of each kind, the episodes, and the extremes of rate"),
            _row("tool_hrv", "&HRV", "Heart rate variability"),
            _row("tool_respiration", "&Respiration", "The respiration channel and its rate"),
            _row("tool_trouble", "&Trouble spots", "The places that most deserve a look"),
        ],
        [
            _row("tool_validation", "&Validation", "Score the result against the file's annotations"),
            _row(
                "tool_injection",
                "In&jection experiment",
                "Measure each method's error on known wander",
                needs="nothing",
            ),
            _row("tool_sweep", "S&weep a setting", "Find the value with the least error", needs="nothing"),
            _row("tool_intervals", "HRV of an RR &file", "HRV and rhythm with no ECG", needs="nothing"),
            _row("tool_batch", "&Batch", "Measure a folder into one table", needs="nothing"),
        ],
        [
            _row(
                "tool_identify", "&Identification lab", "Train on people's ECG, and name one", needs="nothing"
            ),
            _row("tool_ppg", "&PPG", "Continuous authentication from the pulse", needs="nothing"),
        ],
        [_row("close_tool", "Close this t&ab", "Close the tool in front", "Ctrl+W", needs="nothing")],
    ],
    "&Accounts": [
        [_row("login", "&Log in or register", "Go to the Login panel", "Ctrl+L", needs="nothing")],
        [
            _row("users", "Manage &users…", "Users and the audit log, for the operator", needs="nothing"),
            _row("demo_store", "&Demo store", "Use the accounts for trying", needs="nothing", toggle=True),
        ],
        [_row("signature", "ECG-SIGN &signature…", "Its 42 features, for study only", needs="nothing")],
    ],
    "&View": [
        [
            _row("zoom_in", "Zoom &in", "Show half as much time", "+", "=", needs="result"),
            _row("zoom_out", "Zoom &out", "Show twice as much time", "-", needs="result"),
            _row(
                "zoom_default", "&Ten seconds", "Show ten seconds, at the fitted height", "T", needs="result"
            ),
            _row("zoom_all", "Whole &recording", "Show the whole recording", "A", needs="result"),
            _row("taller", "T&aller", "Magnify the corrected trace about its zero line", "]", needs="result"),
            _row("shorter", "S&horter", "Undo one step of magnification", "[", needs="result"),
        ],
        [
            _row("earlier", "&Earlier", "Move back by a quarter of the view", "Left", needs="result"),
            _row("later", "&Later", "Move on by a quarter of the view", "Right", needs="result"),
            _row("go_to_time", "&Go to a time…", "Type a time to go to", "G"),
            _row("to_start", "&Start", "Go to the start of the recording", "Home", needs="result"),
            _row("to_end", "E&nd", "Go to the end of the recording", "End", needs="result"),
        ],
        [
            _row(
                "all_leads",
                "All lea&ds",
                "Show every lead of the file, or only the one in focus",
                "D",
                toggle=True,
            ),
            _row("previous_lead", "Lead a&bove", "Put the lead above in focus", "Up"),
            _row("next_lead", "Lead belo&w", "Put the lead below in focus", "Down"),
        ],
        [
            _row("next_trouble", "Ne&xt trouble spot", "Go to the next trouble spot", "N"),
            _row("previous_trouble", "&Previous trouble spot", "Go to the one before", "Shift+N"),
            _row("worst_trouble", "Worst tro&uble spot", "Go to the worst, then the next worst", "X"),
            _row("snapshot", "Sa&ve a snapshot…", "Save this stretch before and after, titled", "Shift+X"),
        ],
        [
            _row("warnings", "&Warnings", "Show the warnings about this recording", "W"),
            _row(
                "dark", "&Dark theme", "Switch between light and dark", "Ctrl+D", needs="nothing", toggle=True
            ),
        ],
        [_row("reset_layout", "Reset la&yout", "Put every panel back", needs="nothing")],
    ],
    "&Help": [
        [
            _row("manual", "&Manual", "Read the manual", "Shift+F1", needs="nothing"),
            _row("help", "&Keys and mouse", "Show this sheet", "F1", needs="nothing"),
            _row("about", "&Version", "Show the version of the program and its libraries", needs="nothing"),
        ]
    ],
}
SPECS = [spec for sections in MENUS.values() for section in sections for spec in section]
