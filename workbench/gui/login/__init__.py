"""Registering and logging in. All but `tab` import the auth core, so the window imports them late."""
