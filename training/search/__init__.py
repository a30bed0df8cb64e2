"""Making the networks and the judge of the search for the blur. See docs/finding.md."""
