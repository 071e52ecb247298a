"""Splitting clients' demand among sites that are billed by percentile."""
