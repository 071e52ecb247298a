"""The charts of a plan. Each stays of a bounded size, whatever the instance."""
