"""Cloud-wan as an environment: pay for each slot's demand as it comes."""
