"""Finding Chromium. Run as a script, it has Playwright download one if the machine has none."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

NAMES = [
    "chromium-headless-shell",  # Opens pages faster than a whole browser does
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
]
DOWNLOADS = Path(__file__).resolve().parents[2] / ".tools" / "browsers"


def installed_chromium():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, NAMES)), None)


def use_downloads():
    os.environ.setdefault("PLAYWRIGHT_BROWSERS_PATH", str(DOWNLOADS))


if __name__ == "__main__" and not installed_chromium():
    use_downloads()
    command = [sys.executable, "-m", "playwright", "install", "--only-shell", "chromium"]
    sys.exit(subprocess.run(command, timeout=300).returncode)
