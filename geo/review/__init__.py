"""The meeting's questions: which countries, where else, what changed, and can the figures be trusted."""
