"""The Dockerfile and the compose file, run by podman. `make check-image` runs this.

It needs no container registry. A minimal Debian with Python and nginx stands in for both base
images, in a store of its own, and the build installs from wheels that were fetched first.
"""

import json
import platform
import re
import resource
import shutil
import subprocess
import sys

import httpx
import pytest
from pytest import approx

from sojourn import __version__
from tests.support.api import Api
from tests.support.examples import CALLS
from tests.support.server import ROOT, clean_environment, listening, wait_until
from tests.test_install import DOCKERFILE, run

pytestmark = pytest.mark.image
IMAGE = f"docker.io/library/sojourn:{__version__}"
LOAN = {"life": {"age": 38, "sex": "female"}, "sum_assured": 500_000, "term": 4}
# A container may not ask for more than its host allows.
ULIMITS = [
    "{0}={1}:{1}".format(name, min(resource.getrlimit(kind)[1] % 2**63, 4096))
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


def import_base_images(podman, folder):
    root, archive = folder / "debian", folder / "debian.tar"
    suite = platform.freedesktop_os_release()["VERSION_CODENAME"]
    packages = "--include=python3,python3-venv,python-is-python3,nginx"
    run("debootstrap", "--variant=minbase", packages, suite, root)
    run("tar", "-cf", archive, "--exclude=*.deb", "-C", root, ".")
    python = re.search(r"FROM (\S+)", DOCKERFILE)[1]
    nginx = re.search(r"image: (nginx\S+)", (ROOT / "docker-compose.yml").read_text())[1]
    importing = [*podman, "import", "--change=ENV PATH=/usr/local/bin:/usr/sbin:/usr/bin:/bin"]
    run(*importing, archive, f"docker.io/library/{python}")
    start = json.dumps(["nginx", "-g", "daemon off;"])
    run(*importing, "--change=USER 101", f"--change=CMD {start}", archive, f"docker.io/{nginx}")


def build_image(podman, folder):
    wheels, settings = folder / "wheels", folder / "pip.conf"
    fetch = [sys.executable, "-m", "pip", "wheel", "-q", "-w", wheels, "-c", "constraints.txt"]
    run(*fetch, ".", "hatchling", cwd=ROOT)
    next(wheels.glob("sojourn-*")).unlink()
    settings.write_text("[global]\nno-index = true\nfind-links = /wheels\n")
    mounts = [f"--volume={wheels}:/wheels:ro", f"--volume={settings}:/etc/pip.conf:ro"]
    build = ["build", "--pull-never", "--network=none", "--format=docker", "--layers=false"]
    limits = [f"--ulimit={each}" for each in ULIMITS]
    run(*podman, *build, *limits, *mounts, f"--tag={IMAGE}", ROOT)


@pytest.fixture(scope="module")
def podman(tmp_path_factory):
    """The command, on a store that holds the image."""
    folder = tmp_path_factory.mktemp("podman")
    (folder / "containers.conf").write_text(
        f"[containers]\ndefault_ulimits = {json.dumps(ULIMITS)}\n"
        '[engine]\nruntime = "runc"\ncgroup_manager = "cgroupfs"\n'
    )
    command = ["env", f"CONTAINERS_CONF={folder}/containers.conf", "podman", "--storage-driver=vfs"]
    command += ["--root", folder / "store", "--runroot", f"/run/sojourn-{folder.parent.name}"]
    import_base_images(command, folder)
    build_image(command, folder)
    yield command
    run(*command, "rm", "--all", "--force")
    run(*command, "rmi", "--all", "--force")


def is_healthy(podman, name):
    return not subprocess.run([*podman, "healthcheck", "run", name], capture_output=True).returncode


def test_the_image_quotes_and_values_a_book_read_only(api, podman):
    confined = ["--network=none", "--read-only", "--tmpfs=/tmp", "--cap-drop=all", "--memory=4g"]
    run(*podman, "run", "-d", "--name=service", "--pull=never", *confined, IMAGE)
    wait_until(lambda: is_healthy(podman, "service"), 120, 1)

    def ask(*call):
        client = ["exec", "-i", "service", "python", "-c", CLIENT]
        return json.loads(run(*podman, *client, input=json.dumps(call)))

    assert ask("tariffs/loan-cover/quotes", LOAN, None)["instalment"] == 7063
    book = CALLS["value_portfolio_file"]
    assert ask(*book)["totals"]["reserve"] == approx(api(*book)["totals"]["reserve"], rel=1e-12)
    assert run(*podman, "exec", "service", "id", "-u").strip() == "10001"
    run(*podman, "stop", "service")
    assert '"level": "error"' not in subprocess.getoutput(
        " ".join(map(str, [*podman, "logs", "service"]))
    )


@pytest.fixture
def compose(podman, tmp_path):
    """Docker's own Compose, talking to podman."""
    socket = tmp_path / "socket"
    engine = subprocess.Popen([*podman, "system", "service", "--time=0", f"unix://{socket}"])
    command = ["docker-compose", "--project-directory", ROOT]
    environment = clean_environment(api_keys="key") | {"DOCKER_HOST": f"unix://{socket}"}
    try:
        wait_until(socket.exists)
        yield command, environment
        run(*command, "down", env=environment)
    finally:
        engine.terminate()
        engine.wait()


@pytest.mark.skipif(not shutil.which("docker-compose"), reason="needs docker-compose")
def test_compose_gives_a_quote_through_nginx_from_either_replica(api, podman, compose):
    command, environment = compose
    starting = subprocess.Popen([*command, "up", "--detach", "--no-build"], env=environment)

    def has_started():
        """podman leaves its health checks to systemd, which the machine may not have."""
        for name in run(*podman, "ps", "--quiet").split():
            is_healthy(podman, name)
        return starting.poll() is not None

    wait_until(has_started, 300, 1)
    assert starting.returncode == 0
    options = {"headers": {"X-API-Key": "key"}, "timeout": 120, "trust_env": False}
    with httpx.Client(base_url="http://127.0.0.1:8080", **options) as client:
        wait_until(lambda: listening(8080))
        for _ in range(10):
            assert Api(client)("tariffs/loan-cover/quotes", LOAN)["instalment"] == 7063
        book = CALLS["value_portfolio_file"]
        assert Api(client)(*book)["totals"]["reserve"] == approx(api(*book)["totals"]["reserve"])
        assert client.get("/v1/tariffs", headers={"X-API-Key": "other"}).status_code == 401
    log = run(*command, "logs", "nginx", env=environment)
    assert len(set(re.findall(r'"replica": "([\d.:]+)"', log))) == 2
