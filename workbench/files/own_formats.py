"""The names that the workbench's exports carry, which writing and reading must agree on."""

SAMPLES_FORMAT = "ecg-workbench samples"
SAMPLES_FORMAT_VERSION = 3  # the one that is written; a later one is refused
SUMMARY_FORMAT = "ecg-workbench summary"
SUMMARY_FORMAT_VERSION = 1  # keys may be added within a version

# What an export calls the things that have no place of their own in its format:
LOSS_COLUMN = "unplaced_loss"  # in CSV, the fraction of the samples that was lost and left no gap
BEAT_TEXTS = ("R", "R odd")  # in EDF, the annotations of a normal beat and of any other
KIND_PREFIX = "beat: "  # in EDF, begins a second annotation on such another beat, and its kind follows
EPISODE_PREFIX = "episode: "  # in EDF, begins the annotation of an episode, whose kind follows
UNUSABLE_PREFIX = "BAD_"  # begins the annotation of an unusable stretch; MNE skips what is so named
