"""Amoeba, the baseline of the PMD paper: online admission that reschedules earlier transfers."""
