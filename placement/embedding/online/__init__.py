"""Online embedding: each request is decided when it arrives, on what the earlier ones left."""
