"""Each tab's work, kept on disk as it changes so that it outlives the page and the server."""
