"""Installs the package as a user would, away from the checkout, and runs the demo offline.

Usage: check_install.py wheel|git. The git form installs the last commit.
"""

import os
import subprocess
import sys
import tempfile
import threading
import urllib.request
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PATIENCE_S = 600
# Runs the program, which dies at its first attempt to reach another machine.
OFFLINE = """
import os, sys

def refuse(event, arguments):
    if event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    elif event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    else:
        return
    if host not in ("127.0.0.1", "localhost", "::1"):
        print("The demo reached for", host, file=sys.stderr, flush=True)
        os._exit(3)

sys.addaudithook(refuse)
from tradespace._cli.main import main
main()
"""


def install(source: str, folder: Path) -> Path:
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = [programs / "python", "-m", "pip", "--quiet"]
    target = f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        (target,) = folder.glob("*.whl")
    subprocess.run([*pip, "install", target], check=True)
    return programs


def run_demo(programs: Path, folder: Path) -> None:
    command = [programs / "python", "-c", OFFLINE, "demo", "--no-browser", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as demo:
        watchdog = threading.Timer(PATIENCE_S, demo.kill)
        watchdog.start()
        try:
            url = next((line.split()[-1] for line in demo.stdout if "http://" in line), None)
            if url is None:
                sys.exit("The demo stopped before it served the explorer.")
            direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with direct.open(url, timeout=120) as page:
                if "Tradespace" not in page.read().decode():
                    sys.exit("The page is not the explorer.")
        finally:
            watchdog.cancel()
            demo.kill()


def main(source: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        programs = install(source, folder)
        run_demo(programs, folder)
        for name, rows in (
            ("earth-mars-2005.parquet", 100_000),
            ("example:earth-venus-2011", 2000),
        ):
            command = [programs / "tradespace", "info", name]
            if f"{rows:,} designs" not in subprocess.check_output(command, cwd=folder, text=True):
                sys.exit(f"{name} does not hold {rows:,} designs.")
        site = next((folder / "env").rglob("tradespace_explorer")).parent
        for package in ROOT.glob("*/tradespace_*"):
            for file in package.rglob("*.*"):
                inside = file.relative_to(package.parent)
                if "__pycache__" not in inside.parts and not (site / inside).exists():
                    sys.exit(f"{inside} is missing from the installed package.")
    print(f"Installed from {source}: the demo ran offline.")


if __name__ == "__main__":
    main(sys.argv[1])
