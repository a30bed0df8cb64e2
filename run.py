"""Install Restoration into .venv, then open the app. ``python3 run.py test`` runs the tests instead."""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
SIDE_BY_SIDE = ("--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal")


def install(target: str) -> None:
    """Install, unless this very thing was installed here before."""
    wanted = b"".join((ROOT / name).read_bytes() for name in ("pyproject.toml", "requirements.txt"))
    stamp = HOME / hashlib.sha256(wanted + os.fsencode(ROOT) + target.encode()).hexdigest()[:16]
    if stamp.exists() and PYTHON.exists():
        return
    print("Installing into .venv. The first time takes a minute or two.", flush=True)
    if not PYTHON.exists() or not list(PYTHON.parent.glob("pip*")):
        venv.create(HOME, with_pip=True, symlinks=os.name != "nt")
    subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], cwd=ROOT, check=True)
    stamp.touch()


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this file is what an older Python would run
        sys.exit("Restoration needs Python 3.11 or newer. Get it from python.org.")
    testing = sys.argv[1:2] == ["test"]
    command = ["pytest", *SIDE_BY_SIDE, *sys.argv[2:]] if testing else ["restoration", "app", *sys.argv[1:]]
    try:
        install(".[dev]" if testing else ".")
        return subprocess.call([PYTHON, "-m", *command], cwd=ROOT)
    except subprocess.CalledProcessError:
        sys.exit("The installation failed; the lines above say why. Check the network and run this again.")
    except KeyboardInterrupt:
        return 0


if __name__ == "__main__":
    sys.exit(main())
