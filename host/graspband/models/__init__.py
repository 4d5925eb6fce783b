"""The model file and its features; running, scoring and exporting a model."""
