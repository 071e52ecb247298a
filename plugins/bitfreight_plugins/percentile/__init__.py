"""The five problems of 95th-percentile billing. The modules here are what they share."""
