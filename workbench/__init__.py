"""ECG Workbench: the files, the command line and the window around the `dsp` package."""

__version__ = "0.1.0"
