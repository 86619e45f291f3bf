"""The progress display, which lives in `config`."""

from carbonsim.config.progress import with_progress as with_progress
