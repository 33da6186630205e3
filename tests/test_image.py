"""The Dockerfile, built and run by podman. `make check-image` runs this.

It needs no container registry: a minimal Debian with Python stands in for the base image, in a
store of its own, and the build installs from wheels that were fetched first.
"""

import json
import platform
import re
import resource
import subprocess
import sys

import pytest
from pytest import approx

from tests.support.examples import CALLS
from tests.support.server import ROOT, wait_until
from tests.test_install import DOCKERFILE, run

pytestmark = pytest.mark.image
# A container may not ask for more than its host allows.
ULIMITS = [
    f"--ulimit={name}={min(resource.getrlimit(kind)[1] % 2**63, 4096)}"
    for name, kind in (("nofile", resource.RLIMIT_NOFILE), ("nproc", resource.RLIMIT_NPROC))
]
# The container has no network, so this runs inside it.
CLIENT = """
import json, sys, urllib.request
route, body, file = json.load(sys.stdin)
content, headers = json.dumps(body), {}
if file:
    part = '--part\\r\\nContent-Disposition: form-data; name="%s"\\r\\n\\r\\n%s\\r\\n'
    content = part % ("settings", content) + part % ("file", file) + "--part--\\r\\n"
    headers["Content-Type"] = "multipart/form-data; boundary=part"
request = urllib.request.Request("http://127.0.0.1:8000/v1/" + route, content.encode(), headers)
print(urllib.request.urlopen(request).read().decode())
"""


@pytest.fixture
def podman(tmp_path):
    folder, root = tmp_path / "store", tmp_path / "debian"
    command = ["podman", "--root", folder, "--runroot", f"/run/sojourn-{tmp_path.parent.name}"]
    command += ["--storage-driver=vfs", "--runtime=runc", "--cgroup-manager=cgroupfs"]
    suite = platform.freedesktop_os_release()["VERSION_CODENAME"]
    packages = "--include=python3,python3-venv,python-is-python3"
    run("debootstrap", "--variant=minbase", packages, suite, root)
    run("tar", "-cf", tmp_path / "debian.tar", "--exclude=*.deb", "-C", root, ".")
    base = re.search(r"FROM (\S+)", DOCKERFILE)[1]
    path = "ENV PATH=/usr/local/bin:/usr/bin:/bin"
    run(*command, "import", "--change", path, tmp_path / "debian.tar", f"docker.io/library/{base}")
    yield command
    run(*command, "rm", "--all", "--force")
    run(*command, "rmi", "--all", "--force")


def test_the_image_quotes_and_values_a_book_read_only(api, podman, tmp_path):
    wheels, settings = tmp_path / "wheels", tmp_path / "pip.conf"
    fetch = [sys.executable, "-m", "pip", "wheel", "-q", "-w", wheels, "-c", "constraints.txt"]
    run(*fetch, ".", "hatchling", cwd=ROOT)
    next(wheels.glob("sojourn-*")).unlink()
    settings.write_text("[global]\nno-index = true\nfind-links = /wheels\n")
    mounts = [f"--volume={wheels}:/wheels:ro", f"--volume={settings}:/etc/pip.conf:ro"]
    build = ["build", "--pull-never", "--network=none", "--format=docker", "--layers=false"]
    run(*podman, *build, *ULIMITS, *mounts, "--tag=sojourn", ROOT)
    confined = ["--network=none", "--read-only", "--tmpfs=/tmp", "--cap-drop=all", "--memory=4g"]
    run(*podman, "run", "-d", "--name=service", "--pull=never", *confined, *ULIMITS, "sojourn")
    health = [*podman, "healthcheck", "run", "service"]
    wait_until(lambda: not subprocess.run(health, capture_output=True).returncode, 120, 1)

    def ask(*call):
        client = ["exec", "-i", "service", "python", "-c", CLIENT]
        return json.loads(run(*podman, *client, input=json.dumps(call)))

    loan = {"life": {"age": 38, "sex": "female"}, "sum_assured": 500_000, "term": 4}
    assert ask("tariffs/loan-cover/quotes", loan, None)["instalment"] == 7063
    book = CALLS["value_portfolio_file"]
    assert ask(*book)["totals"]["reserve"] == approx(api(*book)["totals"]["reserve"], rel=1e-12)
    assert run(*podman, "exec", "service", "id", "-u").strip() == "10001"
    run(*podman, "stop", "service")
    assert '"level": "error"' not in subprocess.getoutput(
        " ".join(map(str, [*podman, "logs", "service"]))
    )
