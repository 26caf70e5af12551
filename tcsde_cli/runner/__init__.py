"""Cutting a study into blocks, and getting them computed."""
