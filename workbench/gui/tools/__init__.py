"""The studies in the window. Each opens as a tab beside the traces when it is asked for."""
