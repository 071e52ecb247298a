"""Parts of integer programs in SCIP, for `pmd` and for routing realtime flows exactly."""
