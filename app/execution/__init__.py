"""Workers, checkpoints, progress and the output folder."""
