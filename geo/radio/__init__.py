"""Link arithmetic, antenna patterns and propagation models: arrays in, arrays out."""
