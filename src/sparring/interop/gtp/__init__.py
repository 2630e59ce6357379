"""The Go Text Protocol, version 2, both ways: our agents as engines, and engines as agents."""
