from playwright.sync_api import expect

from tests.samples import gauge_text


def test_files_chosen_before_the_script_arrives_are_sent(page, start):
    portal, held = start("serve"), []
    page.goto(portal.link)
    page.route("**/upload.js", lambda route: held.append(route))
    with page.expect_request("**/upload.js"):
        page.goto(f"{portal.url}/uploads/", wait_until="commit")
    file = {"name": "gauges.csv", "mimeType": "text/csv", "buffer": gauge_text().encode()}
    page.set_input_files("[name=files]", file)
    held[0].continue_()
    expect(page.locator(".answers")).to_contain_text("6 stations")


def test_answering_stays_on_the_upload_page(page, start):
    portal = start("serve")
    page.goto(portal.link)
    page.goto(uploads := f"{portal.url}/uploads/")
    files = [
        {"name": name, "mimeType": "text/csv", "buffer": gauge_text(rain_mm).encode()}
        for name, rain_mm in (("kept.csv", 1), ("unwanted.csv", 2))
    ]
    page.set_input_files("[name=files]", files)
    kept, unwanted = (page.locator(".answers", has_text=file["name"]) for file in files)
    unwanted.get_by_role("button", name="Withdraw").click()
    expect(unwanted).to_have_count(0)
    assert page.url == uploads

    kept.get_by_label("Name of the new source").fill("")
    kept.get_by_role("button", name="Store").click()
    expect(kept).to_contain_text("Choose a source, or name a new one.")
    kept.get_by_label("Name of the new source").fill("Gauges")
    kept.get_by_role("button", name="Store").click()
    expect(page.locator(".tag.stored")).to_have_count(1)
    assert page.url == uploads
    assert page.reload().ok
