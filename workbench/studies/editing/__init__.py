"""What a user has done to a recording, and the rules for it. The window and the commands share both."""
