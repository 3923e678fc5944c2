"""The capacity model: the fewest controllers, then the shortest distances."""
