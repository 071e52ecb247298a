"""Suites: listing them, fetching their files, and turning one into a tournament."""
