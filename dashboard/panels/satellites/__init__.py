"""A station's sky, and the satellites whose power flux-density is checked."""
