"""The algorithms that the coordinator runs on the satellites' offers."""
