"""The geometry of flights past stations. It is independent of the rules: the engine passes in a judging function."""
