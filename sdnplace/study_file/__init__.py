"""A user's own study: its file, the jobs that it stands for, and its report."""
