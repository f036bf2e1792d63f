"""Departures, recordings and rival tests, which the tests and the benchmarks share."""
