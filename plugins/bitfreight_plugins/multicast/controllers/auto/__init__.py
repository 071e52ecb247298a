"""The default controller: re-planning in every slot, at bid prices for what later arrivals need."""
