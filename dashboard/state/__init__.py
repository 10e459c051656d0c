"""What one browser tab knows, and what its user can do to the study."""
