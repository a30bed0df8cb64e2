"""Print the tables of docs/figures.md. Arguments choose among them."""

import argparse
import importlib

USUAL = ("quality", "photographs", "blind", "catalogue", "speed", "browser")
SLOW = ("large", "load", "uploads")  # only when asked for

parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of: {', '.join(USUAL + SLOW)}")
for part in parser.parse_args().parts or USUAL:
    if part not in USUAL + SLOW:
        parser.error(f"there is no part called '{part}'")
    print(f"\n## {part}\n", flush=True)
    importlib.import_module(f"benchmarks.{part}").main()
