"""The presets, which draw instances from a seed."""
