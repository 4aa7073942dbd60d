"""Put a Scene into the agencies' formats, for tests and benchmarks."""
