"""Finding the beats, in one lead or several, and describing them."""
