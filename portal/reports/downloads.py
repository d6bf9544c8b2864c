"""A report as a file: its numbers, one self-contained page, or that page printed."""

import io
import json
import logging
import os
import shutil
import signal
import subprocess
import threading
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import FileResponse, Http404
from django.template.loader import render_to_string
from django.utils.translation import get_language

from analysis.core.errors import AnalysisError
from analysis.core.text import _
from analysis.io.writers.csv import write_table
from portal.reports.kinds import KINDS, in_words
from portal.reports.models import Report
from portal.reports.page.layout import contents

logger = logging.getLogger(__name__)
FORMATS = {
    "html": "text/html",
    "pdf": "application/pdf",
    "csv": "text/csv",
    "json": "application/json",
    "gif": "image/gif",
    "tif": "image/tiff",
    "nc": "application/x-netcdf",
}
_PRINT_TIMEOUT_S = 60
_PRINTING = threading.Lock()
_PRINT_FLAGS = (
    "--headless", "--disable-gpu", "--no-pdf-header-footer", "--window-size=1280,1000",
    "--virtual-time-budget=20000", "--no-first-run", "--disable-dev-shm-usage",
    "--disable-background-networking", "--disable-component-update", "--disable-sync",
    "--host-resolver-rules=MAP * ~NOTFOUND", "--no-proxy-server",
)  # fmt: skip


def report_file(report: Report, ending: str) -> FileResponse:
    make = {"html": _html, "pdf": _pdf, "csv": _csv, "json": _json}.get(ending)
    if (content := make(report) if make else report.attached(f"report.{ending}")) is None:
        raise Http404
    name = f"amagumo-report-{report.end.astimezone(report.zone):%Y%m%d}-{report.pk}.{ending}"
    return FileResponse(
        io.BytesIO(content), as_attachment=True, filename=name, content_type=FORMATS[ending]
    )


def chromium() -> str | None:
    names = ("chromium", "chromium-browser", "google-chrome")
    return next(filter(None, map(shutil.which, names)), None)


def _json(report: Report) -> bytes:
    return json.dumps(in_words(report), ensure_ascii=False).encode()


def _csv(report: Report) -> bytes:
    text = io.StringIO()
    write_table(text, KINDS[report.kind].table(in_words(report)))
    return text.getvalue().encode("utf-8-sig")  # Excel needs the mark to read Japanese names


def _html(report: Report) -> bytes:
    return render_to_string("reports/file.html", contents(report)).encode()


def _pdf(report: Report) -> bytes:
    """Print each report once in each language, and one at a time: anyone with a link may ask."""
    name = report.pdf_name(get_language())
    if not default_storage.exists(name):
        with _PRINTING:
            if not default_storage.exists(name):
                default_storage.save(name, ContentFile(_printed(_html(report))))
    with default_storage.open(name) as file:
        return bytes(file.read())


def _printed(html: bytes) -> bytes:
    if browser := chromium():
        with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            page, pdf = Path(folder, "report.html"), Path(folder, "report.pdf")
            page.write_bytes(html)
            words = [browser, *_PRINT_FLAGS, f"--user-data-dir={folder}", f"--print-to-pdf={pdf}"]
            # Most containers cannot give Chromium its sandbox. The page is our own, and offline.
            for sandbox in ([], ["--no-sandbox"]):
                if _succeeds([*words, *sandbox, page.as_uri()]) and pdf.exists():
                    return pdf.read_bytes()
    raise AnalysisError(
        _("This server cannot make a PDF. Open the report and print it from your browser.")
    )


def _succeeds(words: list[str]) -> bool:
    quiet = subprocess.DEVNULL
    with subprocess.Popen(words, stdout=quiet, stderr=quiet, start_new_session=True) as process:
        try:
            return process.wait(_PRINT_TIMEOUT_S) == 0
        except subprocess.TimeoutExpired:
            logger.warning("Chromium did not print a report in %s s.", _PRINT_TIMEOUT_S)
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)
            return False
