"""The geometry of flights past stations. It knows no rule: the engine passes in the function that judges."""
