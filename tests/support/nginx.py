"""deploy/nginx.conf, moved to loopback and a temporary folder."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import httpx

from tests.support.server import ROOT, free_port, listening, wait_until

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")


@contextmanager
def proxy(*replica_ports, changes=()):
    """A client of nginx. `changes` maps texts in the configuration to their replacements."""
    port, text = free_port(), (ROOT / "deploy/nginx.conf").read_text()
    [line] = (each for each in text.splitlines() if "server sojourn:8000" in each)
    replicas = (line.replace("sojourn:8000", f"127.0.0.1:{each}") for each in replica_ports)
    with tempfile.TemporaryDirectory() as folder:
        for old, new in {
            "/tmp/": f"{folder}/",
            "/dev/stdout": f"{folder}/log",
            "listen 8080": f"listen 127.0.0.1:{port}",
            line: "".join(replicas),
            **dict(changes),
        }.items():
            assert old in text
            text = text.replace(old, new)
        Path(folder).chmod(0o755)  # started by root, nginx's workers run as another user
        Path(folder, "nginx.conf").write_text(text)
        nginx = subprocess.Popen(
            [NGINX, "-e", "stderr", "-c", f"{folder}/nginx.conf", "-g", "daemon off;"]
        )
        try:
            wait_until(lambda: listening(port), seconds=10)
            url = f"http://127.0.0.1:{port}"
            with httpx.Client(base_url=url, timeout=60, trust_env=False) as client:
                client.folder = Path(folder)
                yield client
        finally:
            nginx.terminate()
            nginx.wait()
