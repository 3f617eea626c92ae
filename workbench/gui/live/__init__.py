"""The live side of the window: a thin layer over `workbench.devices`."""
