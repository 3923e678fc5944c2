"""Several providers under one orchestrator, who know of each other only what messages tell."""
