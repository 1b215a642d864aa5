import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.browser import driver

MANUAL = Path(__file__).parents[2] / "docs" / "serving.md"


def proxy(nginx, folder, port, behind):
    """nginx with the manual's configuration."""
    location = re.search(r"```nginx\n(.*?)```", MANUAL.read_text(), re.DOTALL)[1].replace(":5006", f":{behind}")
    folders = "".join(f"{kind}_temp_path {folder};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    site = f"server {{ listen 127.0.0.1:{port}; access_log {folder}/requests; {location} }}"
    main = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    (folder / "nginx.conf").write_text(f"{main} http {{ {folders} {site} }}")
    return driver.listening([nginx, "-p", folder, "-c", "nginx.conf", "-e", folder / "errors"], port)


@pytest.mark.slow
def test_the_app_under_a_prefix_behind_nginx(watched, nginx, tmp_path):
    page, outer, inner = watched, driver.free_port(), driver.free_port()
    app = (*driver.APP, "--prefix", "/likapp", "--allow-origin", f"localhost:{outer}", "--password", "open-sesame")
    with driver.server(*app, port=inner) as (direct, _):
        with proxy(nginx, tmp_path, outer, inner) as (address, _):
            page.goto(f"{direct}/likapp?plan=x")
            expect(page).to_have_url(f"{direct}/likapp/login?next=%2Flikapp%2F%3Fplan%3Dx")
            page.goto(f"{address}/likapp?lesson=censoring&seed=7")
            driver.enter(page, "Password", "open-barley")
            expect(page.get_by_role("alert")).to_contain_text("not the password")
            driver.enter(page, "Password", "open-sesame")
            page.wait_for_selector("canvas:visible")
            expect(page).to_have_url(re.compile(rf"{address}/likapp/\?lesson=censoring.*seed=7"))
            page.get_by_role("button", name="Plan", exact=True).click()
            expect(page).to_have_url(re.compile(rf"{address}/likapp/\?plan="))
            page.get_by_role("button", name="Analyse", exact=True).click()
            driver.upload(page, "pumps.csv", "hours\n3\n5\n10\n")
            expect(page.get_by_text("Kept in this browser")).to_be_visible()
        expect(page.get_by_role("alertdialog")).to_contain_text("Connection lost")
        with proxy(nginx, tmp_path, outer, inner):  # the page reloads itself
            expect(page.get_by_role("alertdialog", name="Connection lost")).to_be_hidden()
            expect(page.get_by_text("Showing pumps.csv")).to_be_visible()
            expect(page).to_have_url(f"{address}/likapp/")
            page.goto(f"{address}/likapp/logout")  # a form that no link led to
            driver.enter(page, "Password", "open-sesame")
            expect(page).to_have_url(f"{address}/likapp/")
            page.wait_for_selector("canvas:visible")
            page.goto("about:blank")
    asked = re.findall(r'"[A-Z]+ (\S+) HTTP/1.1" (\d+)', (tmp_path / "requests").read_text())
    assert any("/static/" in path for path, _ in asked)
    assert [(path, code) for path, code in asked if not path.startswith("/likapp") or code in ("403", "404")] == []
    page.faults[:] = [fault for fault in page.faults if "bokeh.min.js" not in fault]  # asking whether it is back
