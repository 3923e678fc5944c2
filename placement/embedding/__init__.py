"""Virtual network embedding: the requests, and their files."""
