"""Other people's file formats, read as instances."""
