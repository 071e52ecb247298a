"""The conformance suite of controllers."""
