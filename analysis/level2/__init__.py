"""Full retrievals along the orbit."""
