"""The setting in which the policy itself moves levels and prices, once in each slot."""
