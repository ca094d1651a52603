"""The pet shop that the demo serves, and its simulated visitors."""
