"""What headers, units and cells mean, for both stages of an import."""
