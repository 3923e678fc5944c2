"""The five papers: one module each, with its experiments, and its published figures to compare with."""
