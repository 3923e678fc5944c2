"""The page that shows a run on a map: served while the run lasts, or written as one file after it."""
