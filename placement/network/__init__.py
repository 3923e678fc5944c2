"""The scenario model, distances, built-in networks and file readers."""
