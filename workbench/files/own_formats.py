"""The names that the workbench's exports carry, which writing and reading must agree on."""

SAMPLES_FORMAT = "ecg-workbench samples"
SAMPLES_FORMAT_VERSION = 2  # the one that is written; a later one is refused
SUMMARY_FORMAT = "ecg-workbench summary"
SUMMARY_FORMAT_VERSION = 1  # keys may be added within a version

# What an export calls the things that have no place of their own in its format:
LOSS_COLUMN = "unplaced_loss"  # in CSV, the fraction of the samples that was lost and left no gap
BEAT_TEXTS = ("R", "R odd")  # in EDF, the annotations of an ordinary and of an odd beat
UNUSABLE_PREFIX = "BAD_"  # begins the annotation of an unusable stretch; MNE skips what is so named
