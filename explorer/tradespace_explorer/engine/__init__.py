"""Tables, brushes, preferences and tallies. Nothing here knows about the page."""
