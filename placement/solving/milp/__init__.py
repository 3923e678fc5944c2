"""Integer programs, and the ways to solve or export them."""
