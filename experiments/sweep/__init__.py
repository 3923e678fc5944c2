"""The machinery of sweeps: jobs, where they run, the folder that they resume from, and their statistics."""
