"""The ECG-SIGN TCP protocol, as a front on the auth core."""
