import json
import os
import subprocess
import sys

from distributed import Client

from support.program import wait_until


class Cluster:
    """Real `dask scheduler` and `dask worker` processes, on loopback only."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        options = "--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file
        self.scheduler = self._start("scheduler", *options, python_path=self.without_package())
        wait_until(lambda: file.exists() and file.read_text().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        self.client = Client(self.address, set_as_default=False)

    def add_workers(self, count, python_path=None):
        wanted = len(self.client.nthreads()) + count
        options = (
            self.address,
            "--nthreads",
            "1",
            "--no-nanny",
            "--dashboard-address",
            "127.0.0.1:0",
        )
        workers = [self._start("worker", *options, python_path=python_path) for _ in range(count)]
        self.client.wait_for_workers(wanted, timeout=120)
        return workers

    def without_package(self):
        return self.shadowed("raise ModuleNotFoundError(\"No module named 'tradespace_schemas'\")")

    def shadowed(self, source):
        """A folder for PYTHONPATH whose stand-in hides the real package."""
        package = self.folder / f"shadow{len(self.processes)}" / "tradespace_schemas"
        package.mkdir(parents=True)
        (package / "__init__.py").write_text(source)
        return package.parent

    def kill(self, worker):
        left = len(self.client.nthreads()) - 1
        worker.kill()
        wait_until(lambda: len(self.client.nthreads()) == left)

    def stop(self):
        self.client.shutdown() if self.scheduler.poll() is None else self.client.close(timeout=2)
        for process in self.processes:
            process.kill()
            process.wait()

    def _start(self, role, *options, python_path):
        environment = os.environ | ({"PYTHONPATH": str(python_path)} if python_path else {})
        command = [sys.executable, "-m", "dask", role, *options, "--host", "127.0.0.1"]
        with (self.folder / f"{role}{len(self.processes)}.log").open("w") as log:
            # In a folder of its own, where none of the user's files are.
            self.processes.append(
                subprocess.Popen(
                    [*command, "--no-dashboard"], cwd=self.folder, env=environment, stderr=log
                )
            )
        return self.processes[-1]
