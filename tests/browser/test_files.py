import json
import runpy
from io import BytesIO

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import likapp as lk
from likapp.examples import EXAMPLES
from tests.browser.driver import choose, enter, open_tab, plots, upload


def reads(page, text):
    expect(page.locator(".reading")).to_contain_text(text, timeout=90_000)


def test_a_workbook_and_its_sheets(page):
    with pd.ExcelWriter(book := BytesIO()) as writer:
        pd.DataFrame({"About": ["Fan test"]}).to_excel(writer, sheet_name="Notes", index=False)
        for name, size in (("Old", 9), ("New", 4)):
            pd.DataFrame({"Hours": np.arange(1, size + 1), "Status": "F"}).to_excel(
                writer, sheet_name=name, index=False
            )
    upload(page, "fans.xlsx", book.getvalue())
    reads(page, "9 units")
    choose(page, "Sheet", "New")
    reads(page, "4 units")


def test_pasted_cells_and_a_file_that_cannot_be_opened(page):
    page.get_by_role("button", name="Paste").click()
    page.get_by_role("textbox", name="Paste cells").fill("450\n460+\n1150\n1600")
    reads(page, "4 units: 3 failed, 1 still running")
    upload(page, "photo.png", b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    expect(page.get_by_text("photo.png could not be opened")).to_be_visible()
    reads(page, "4 units")


def test_no_upload_is_lost(visit, tmp_path):
    page, path = visit(), tmp_path / "mine.csv"
    held = page.locator("input[type=file]").element_handle()  # as an open file dialog holds it
    path.write_bytes(b"\x89PNG\r\n\x1a\n" + bytes(range(256)))
    held.set_input_files(path)
    expect(page.get_by_text("mine.csv could not be opened")).to_be_visible()
    assert held.input_value() == ""  # or the browser would not report the same file again
    page.evaluate("new Promise(done => requestIdleCallback(done))")  # whatever redrawing was due has been done
    assert held.evaluate("input => input.isConnected")
    path.write_text("")
    held.set_input_files(path)
    expect(page.get_by_text("The file is empty")).to_be_visible()
    path.write_text("hours\n3\n5\n10\n")
    held.set_input_files(path)
    reads(page, "3 units")
    dropped = page.evaluate_handle("""() => {
        const transfer = new DataTransfer()
        transfer.items.add(new File(["hours\\n3\\n5"], "dropped.csv"))
        return transfer
    }""")
    page.get_by_text("Drop or choose a file").dispatch_event("drop", {"dataTransfer": dropped})
    reads(page, "2 units")
    held.set_input_files(path)
    reads(page, "3 units")


def test_an_ambiguous_censor_column_is_asked_about(page):
    upload(page, "a.csv", "Hours,Censor\n5,0\n8,1\n9,0\n12,0\n")
    expect(page.locator(".notices")).to_contain_text("Censor")
    expect(page.locator(".estimate-table")).to_be_hidden()
    page.get_by_role("button", name="0 means failed").click()
    reads(page, "3 failed, 1 still running")
    choose(page, "“1” means", "failed before")
    reads(page, "3 failed, 1 failed before")


def test_doubts_are_answered_one_at_a_time(page):
    upload(
        page, "a.csv", "time,os,status,n_events\n21,31,1,2\n44,34,1,1\n41,51,0,14\n70,62,1,3\n52,77,0,9\n18,15,1,1\n"
    )
    doubts, table = page.locator(".doubts"), page.locator(".estimate-table")
    expect(doubts).to_contain_text("2 questions")
    expect(table).to_contain_text('Columns: time "time", status "status".')
    doubts.get_by_role("button", name='"os"').click()
    expect(table).to_contain_text('Columns: time "os", status "status".')
    expect(page.get_by_role("combobox", name="Time")).to_have_text("os")
    expect(doubts).to_contain_text("n_events")
    doubts.get_by_role("button", name="Each row is one unit").click()
    expect(doubts).to_be_hidden()
    reads(page, "6 units: 4 failed")


def test_unusable_rows_are_listed_and_can_be_left_out(page):
    upload(page, "a.csv", "Hours,Status\n5,F\n-8,F\n9,S\nsoon,F\n7,F\n")
    expect(page.locator(".notices").get_by_role("row").last).to_contain_text("soon")
    page.get_by_role("button", name="Leave out these 2 rows").click()
    reads(page, "2 rows left out")
    expect(page.locator(".notices")).to_contain_text("could not be used: 2")


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("button", name=label).click()
    return started.value.path()


def open_report(page, folder):
    (report := folder / "report.html").write_bytes(download(page, "Report").read_bytes())
    other = page.context.new_page()
    other.goto(report.as_uri())
    return other


def test_a_download_is_busy_while_it_is_made_and_can_be_had_twice(page):
    choose(page, "Or try an example", EXAMPLES["generator_fans"].title)
    reads(page, "70 units")
    open_tab(page, "Export")
    report = page.get_by_role("button", name="Report")
    with page.expect_download():
        report.click()
        expect(report.get_by_role("progressbar")).to_be_visible()
    expect(report).to_be_enabled()
    assert download(page, "Estimates").read_bytes() == download(page, "Estimates").read_bytes()
    assert download(page, "First page").read_text("utf-8").count("<figure ") == 1


def test_each_download(page, tmp_path):
    fit = lk.fit(lk.example("generator_fans"))
    choose(page, "Or try an example", EXAMPLES["generator_fans"].title)
    reads(page, "70 units")
    open_tab(page, "Export")
    assert pd.read_csv(download(page, "Estimates"))["estimate"].tolist() == pytest.approx(
        [*fit.params, fit.estimate(lk.Quantile(0.1))]
    )
    assert set(pd.read_csv(download(page, "Profiles"))["parameter"]) == {"shape", "scale"}
    assert pd.read_csv(download(page, "Replicates"))["shape"].tolist() == pytest.approx(
        fit.bootstrap(seed=1).replicates["shape"].tolist(), nan_ok=True
    )
    assert json.loads(download(page, "Results").read_text())["loglik"] == pytest.approx(fit.loglik)
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.get_by_role("button", name="Copy as Python").click()
    page.wait_for_function("async () => (await navigator.clipboard.readText()).includes('lk.analyse')")
    (script := tmp_path / "copied.py").write_text(page.evaluate("navigator.clipboard.readText()"))
    assert runpy.run_path(str(script))["fit"].loglik == pytest.approx(fit.loglik)
    page.get_by_label("Title of the report").fill("Fans")
    page.get_by_label("Notes").fill("For the audit.")
    page = open_report(page, tmp_path)
    expect(page.locator("h1")).to_have_text("Fans")
    expect(page.locator(".notes")).to_have_text("For the audit.")
    expect(page.locator("body")).to_contain_text("70 units: 12 failed")
    expect(page.locator("figure svg").filter(has_text="Profile of shape")).to_be_visible()


@pytest.mark.slow
def test_markup_in_a_file_appears_as_typed_everywhere(page, tmp_path):
    image, link, maths = "<img src=x onerror=alert(1)>", "![a](x.png) **b**", "$$x$$ </script>"
    causes, header = [image, link, maths], "<b>hours</b>"
    lots = ["<u>1</u>", "_2_"]
    table = pd.DataFrame({header: np.arange(1, 301), "cause": causes * 100, "<i>lot</i>": lots * 150})
    upload(page, "<b>mine.csv", table.to_csv(index=False))
    expect(page.get_by_text("Showing <b>mine.csv")).to_be_visible()
    expect(page.get_by_role("combobox", name="Time")).to_have_text(header)
    choose(page, "Compare groups by", "<i>lot</i>")
    names = lk.read(table, time=header, cause="cause").components
    plots(page, lambda found: len(found) == 13)
    for tab, text in (
        ("Overview", names[0]),
        ("Life", names[1]),
        ("Joint", names[0]),
        ("Compare", "<u>1</u>"),
        ("Data", image),
        ("Export", header),
    ):
        open_tab(page, tab)
        expect(page.get_by_role("main").get_by_text(text).filter(visible=True).first).to_be_visible()
        assert page.get_by_role("main").locator("img, b, u").count() == 0
    enter(page, "Title of the report", "")  # so that it is the file's name
    page = open_report(page, tmp_path)
    expect(page.locator("h1")).to_contain_text("<b>mine.csv")
    expect(page.locator("figure svg").first).to_be_visible()
    assert page.locator("img, b, u").count() == 0


@pytest.mark.slow
def test_a_large_upload_and_a_serial_number_as_the_cause(page, tmp_path):
    rng, rows = np.random.default_rng(1), 1_000_000
    table = pd.DataFrame(
        {"hours": rng.weibull(2, rows), "status": "failed", "serial": [f"SN-2026-PLANT-A-{i:08d}" for i in range(rows)]}
    )
    table.to_csv(path := tmp_path / "large.csv", index=False)
    assert path.stat().st_size > 50e6
    page.locator("input[type=file]").set_input_files(path)
    reads(page, "1,000,000 units")
    expect(page.locator(".estimate-table")).to_contain_text(f"{lk.fit(table[['hours']]).loglik:.2f}")
    page.get_by_role("button", name="Stop").click()
    expect(page.locator(".refits")).to_contain_text("No bootstrap")
    open_tab(page, "Data")
    expect(page.locator(".rows tbody tr")).to_have_count(50)
    choose(page, "Cause", "serial")
    expect(page.locator(".notices")).to_contain_text("30")
    page.goto("about:blank")


def test_a_warranty_chart(page):
    upload(page, "returns.csv", b"Month,Shipped,Feb,Mar,Apr\nJan,400,2,5,7\nFeb,520,,3,6\nMar,610,,,4\n")
    reads(page, "1,530 units")
    reads(page, "within its month")
    choose(page, "Returns failed", "at their period's end")
    reads(page, "27 returned, 1,503 still running")
