"""The orbit, the swath and the position of the Sun."""
