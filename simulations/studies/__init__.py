"""Many runs at once: a study's file, its workers, its store and its results."""
