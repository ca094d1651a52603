"""Private servers and an HTTP client for the tests and the demo. Standard library only."""
