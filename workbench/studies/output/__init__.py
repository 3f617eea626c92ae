"""A `Sheet` as text, a page, a picture or a spreadsheet."""
