"""The Panel app: table and selection (no UI), then views, then the page."""
