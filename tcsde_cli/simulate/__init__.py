"""Noise, schemes, the coupled ladder and the engines that step it."""
