"""Studies and uploaded files on disk: saving, undo, and the user's folder."""
