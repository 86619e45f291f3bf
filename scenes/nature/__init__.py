"""What the real atmosphere and surface add to a scene, drawn at random for each sounding."""
