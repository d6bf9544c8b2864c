"""The portal as a reader of Japanese meets it."""

import re
import shutil
import subprocess

import pytest

from portal.reports import downloads, ordering
from portal.reports.choices import region_defaults
from tests import english
from tests.portal.office import work
from tests.portal.watching import open_watch, set_level

JAPANESE = {"Accept-Language": "ja"}


def report_on(region):
    report = ordering.order(region_defaults(region), None, zone="Asia/Tokyo", title="検証")
    work()
    return report


def test_no_english_is_left_in_the_pages_or_their_charts(office, as_role):
    office.radar.name, office.gauges.name = "レーダー", "雨量計"
    office.radar.save()
    office.gauges.save()
    watch = open_watch(office)
    set_level(watch, 20)
    report_on(watch.region)
    words, pages = english.english_words(), dict(english.walk(as_role("analyst"), "/"))
    assert len(pages) > 40
    assert english.english_in(["Two gauges", "雨量計 gauges.csv"], words) == ["Two gauges"]
    # The list of methods is mostly citations, and the names that commands and the API take.
    del pages["/methods/"]
    left = {
        path: english.english_in(page.texts, words, ["analyst", "Town", "例：rain"])
        for path, page in pages.items()
    }
    assert {path: texts for path, texts in left.items() if texts} == {}


def test_the_api_answers_in_the_language_that_is_asked_for(as_role):
    client, path = as_role("viewer"), "/api/v1/reports/1"
    assert "見つかりません" in client.get(path, headers=JAPANESE).json()["detail"]
    assert client.get(path).json()["detail"].isascii()


def test_a_reports_table_has_japanese_sentences_under_english_headings(region, as_role):
    path = f"/reports/{report_on(region).pk}/report.csv"
    table = as_role("viewer").get(path, headers=JAPANESE).getvalue().decode("utf-8-sig")
    assert table.startswith("table,estimate,")
    assert "各雨量計は、解析雨量（mean-field-bias）の作成から除いた" in table
    assert "\namounts,補正前のレーダー," in table


@pytest.mark.skipif(
    not (downloads.chromium() and shutil.which("pdftotext")), reason="needs Chromium and Poppler"
)
@pytest.mark.browser
def test_a_pdf_embeds_a_japanese_font(region, as_role, tmp_path):
    path, pdf = f"/reports/{report_on(region).pk}/report.pdf", tmp_path / "report.pdf"
    pdf.write_bytes(as_role("viewer").get(path, headers=JAPANESE).getvalue())
    assert "出現率" in subprocess.check_output(["pdftotext", pdf, "-"], text=True)
    # The other regions' fonts draw the same characters in shapes that look wrong in Japan.
    assert set(re.findall(rb"/FontName /\w+\+NotoSansCJK(\w\w)", pdf.read_bytes())) == {b"jp"}
