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
