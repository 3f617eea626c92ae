"""ECG calibration on arrays. The names here are the public interface; the modules beneath are not."""

from dsp.biometrics.matcher import Matcher, Template, load_matcher
from dsp.biometrics.signature import Signature, SignatureMatcher
from dsp.calibration.edits import Edits
from dsp.calibration.figures import METRIC_SPECS, REPORT_SPECS, SELF_CHECK_NOTE
from dsp.calibration.leads import calibrate_leads
from dsp.calibration.live import LiveCalibrator, LiveOutput
from dsp.calibration.pipeline import calibrate, detect_r_peaks
from dsp.calibration.result import Calibration
from dsp.calibration.spans import select_span
from dsp.errors import SignalError
from dsp.holes import fill_holes
from dsp.measures.hrv.measure import Hrv, measure_hrv
from dsp.measures.hrv.normal import HRV_CAUSES
from dsp.measures.hrv.settings import HrvSettings
from dsp.measures.hrv.specs import HRV_SPECS
from dsp.measures.respiration import Respiration, measure_respiration
from dsp.measures.rhythm import RHYTHM_SPECS, measure_rhythm
from dsp.measures.spectrum import power_spectrum
from dsp.measures.waves.average import AverageBeat, average_beat
from dsp.measures.waves.beat_measures import BEAT_SPECS, measure_beats
from dsp.noise.mains import find_hum
from dsp.quality.score import Quality
from dsp.rhythm.episodes import EPISODE_KINDS, Episode
from dsp.rhythm.from_times import find_rhythm
from dsp.rhythm.kinds import BEAT_KINDS
from dsp.rhythm.result import Rhythm
from dsp.settings import SETTING_SPECS, Settings, SettingSpec
from dsp.stretches import UNUSABLE_REASONS, Stretch
from dsp.synthesis import SyntheticEcg, synthesize

__all__ = [
    "BEAT_KINDS",
    "BEAT_SPECS",
    "EPISODE_KINDS",
    "HRV_CAUSES",
    "HRV_SPECS",
    "METRIC_SPECS",
    "REPORT_SPECS",
    "RHYTHM_SPECS",
    "SELF_CHECK_NOTE",
    "SETTING_SPECS",
    "UNUSABLE_REASONS",
    "AverageBeat",
    "Calibration",
    "Edits",
    "Episode",
    "Hrv",
    "HrvSettings",
    "LiveCalibrator",
    "LiveOutput",
    "Matcher",
    "Quality",
    "Respiration",
    "Rhythm",
    "SettingSpec",
    "Settings",
    "SignalError",
    "Signature",
    "SignatureMatcher",
    "Stretch",
    "SyntheticEcg",
    "Template",
    "average_beat",
    "calibrate",
    "calibrate_leads",
    "detect_r_peaks",
    "fill_holes",
    "find_hum",
    "find_rhythm",
    "load_matcher",
    "measure_beats",
    "measure_hrv",
    "measure_respiration",
    "measure_rhythm",
    "power_spectrum",
    "select_span",
    "synthesize",
]
