"""What the surface reflects and emits."""
