"""The second stage of an import: decide what each column of a table means, and return that as a plan."""
