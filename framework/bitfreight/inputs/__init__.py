"""Reading users' files: text, numbers and units, documents, tables and series."""
