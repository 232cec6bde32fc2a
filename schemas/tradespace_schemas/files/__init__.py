"""Every reader and writer of files: trade spaces, tables and text."""
