"""Finding the blur. docs/finding.md tells how the parts fit together."""

from pathlib import Path

WEIGHTS = Path(__file__).parent / "weights"
