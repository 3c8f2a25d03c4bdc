"""Ways of hosting: under a path behind a real nginx, and by `streamlit run`."""

import os
import shutil
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest
from playwright.sync_api import expect

import dashboard
from tests.dashboard.browser.live import headline, more_points_than, open_page, press
from tests.dashboard.made import finished_run
from tests.runs.support import until
from tests.servers import Server, free_port

NGINX = shutil.which("nginx", path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
PREFIX = "/user/Ann@lab/proxy/8501"
# With a slash after its address, nginx strips the prefix. Everything outside the prefix is lost.
CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi; scgi_temp_path scgi;
    server {{
        listen 127.0.0.1:{front};
        location / {{ return 410; }}
        location {prefix}/ {{
            proxy_pass http://127.0.0.1:{back}{slash};
            proxy_http_version 1.1;
            proxy_set_header Host $http_host;
            proxy_set_header Upgrade $http_upgrade;
            proxy_set_header Connection "upgrade";
        }}
    }}
}}
"""


@contextmanager
def listening(port, *command, **options):
    def answers():
        assert process.poll() is None
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with subprocess.Popen(command, **options) as process:
        try:
            until(answers)
            yield
        finally:
            process.terminate()


@pytest.mark.skipif(not NGINX, reason="needs nginx")
@pytest.mark.parametrize("slash", ["/", ""], ids=["stripped", "kept"])
def test_everything_works_under_a_path(new_page, tmp_path, slash):
    run = finished_run(tmp_path / "runs", "proxied", top=3, evidence=False)
    front, back = free_port(), free_port()
    public, file = f"http://127.0.0.1:{front}{PREFIX}", tmp_path / "nginx.conf"
    file.write_text(CONFIGURATION.format(front=front, back=back, prefix=PREFIX, slash=slash))
    (tmp_path / "run.zip").write_bytes(run.pack())
    with (
        Server(tmp_path / "runs", port=back, public_url=public, run=run.folder) as server,
        listening(front, NGINX, "-p", tmp_path, "-c", file, "-e", "stderr"),
    ):
        owner, viewer, lost = new_page(), new_page(), []
        owner.on("response", lambda answer: answer.status == 410 and lost.append(answer.url))
        assert owner.request.get(f"{public}/").status == 403
        owner.goto(server.printed[0])
        more_points_than(owner, 0)
        assert owner.url.startswith(f"{public}/sweep?run=") and server.token not in owner.url
        [cookie] = [each for each in owner.context.cookies() if each["value"] == server.token]
        assert cookie["path"] == f"{PREFIX}/"

        answer = headline(owner).inner_text()
        open_page(owner, "Export")
        viewer.goto(owner.locator("code", has_text="view=").inner_text().strip())
        expect(headline(viewer)).to_have_text(answer)

        open_page(owner, "Earlier runs")
        with owner.expect_download() as saved:
            press(owner, "Download")
        assert saved.value.path().read_bytes().startswith(b"PK")
        owner.reload()
        press(owner, "Open a run file")
        owner.locator("input[type=file]").set_input_files(tmp_path / "run.zip")
        owner.wait_for_url(f"{public}/sweep?run={run.id}-2*")
        more_points_than(owner, 0)
        assert not lost


@pytest.mark.parametrize("script", ["app.py", "web/entry.py"])
def test_streamlit_run_says_what_to_run_and_shows_nothing_else(page, tmp_path, script):
    port, script = free_port(), Path(dashboard.__file__).parent / script
    options = f"--server.address 127.0.0.1 --server.port {port} --server.headless true"
    options += " --browser.gatherUsageStats false --server.fileWatcherType none"
    line = sys.executable, "-m", "streamlit", "run", script, *options.split()
    with listening(port, *line, cwd=tmp_path):
        page.goto(f"http://127.0.0.1:{port}/")
        expect(page.get_by_text("Start AutoTen with its own command")).to_be_visible()
        expect(page.locator("code", has_text="autoten")).to_be_visible()
        expect(page.locator("input, [data-testid=stSidebarNav]")).to_have_count(0)


def test_a_run_that_cannot_open_can_be_deleted(page, server):
    run = finished_run(server.runs_folder, "broken", seed=5)
    (run.folder / "run.json").write_text("{")
    page.goto(server.address("runs"))
    expect(page.get_by_role("alert")).to_contain_text(run.id)
    page.locator(f".st-key-delete-{run.id} button").click()
    press(page, "Delete for good")
    expect(page.get_by_role("alert")).to_have_count(0)
    assert not run.folder.exists()
