"""A module for each format that can be read. `reading.READERS` lists them."""
