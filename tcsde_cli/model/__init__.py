"""The equation: expressions, Lévy measures, clocks and the registry of models."""
