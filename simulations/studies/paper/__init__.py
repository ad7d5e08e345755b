"""Section 6 of Chen et al. (2018), as a study that tests its claims."""
