"""Linear programs in HiGHS."""
