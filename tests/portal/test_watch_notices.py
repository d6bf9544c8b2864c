import json
import smtplib
import threading
import time
from datetime import timedelta
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from aiosmtpd.controller import Controller
from django.core.mail import EmailMessage
from django.utils import timezone

from portal.jobs.running import run_checks
from portal.watch import notices, planning
from portal.watch.models import Notice
from tests.portal.office import work
from tests.portal.watching import open_watch, rain, set_level
from tests.samples import at
from tests.service.stack import free_port


@pytest.fixture
def watch(office, settings, monkeypatch):
    monkeypatch.setattr(notices, "OLDEST_NEWS", timezone.now() - at("04:00"))
    settings.SENDS_EMAIL, settings.PUBLIC_URL = True, "https://rain.example"
    return open_watch(office)


@pytest.fixture
def receiver(watch):
    """A server on this machine that answers with `statuses` in turn, and then with 204."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            server.calls.append((self.path, self.headers["Idempotency-Key"], body))
            if server.statuses[:1] == ["hang"]:
                server.statuses.pop(0)
                for letter in b"HTTP/1.0 204 " + b"." * 10:  # each in good time, but never done
                    self.wfile.write(bytes([letter]))
                    time.sleep(0.05)
                return
            self.send_response(server.statuses.pop(0) if server.statuses else 204)
            self.send_header("Location", "/elsewhere")
            self.end_headers()

        do_GET = do_POST

        def log_message(self, *_args):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.calls, server.statuses = [], []
        watch.webhook_url = f"http://127.0.0.1:{server.server_port}/secret"
        watch.save()
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def tick(*, later):
    if later:
        Notice.objects.update(due=timezone.now())
    run_checks()
    work()


def test_each_crossing_is_mailed_once_to_each_address(office, watch, mailoutbox):
    watch.recipients = "a@example.org, b@example.org"
    watch.save()
    set_level(watch, 35)
    rain(office, 30, "10:10", "10:10")
    planning.refresh(watch)
    tick(later=True)
    assert [(mail.to[0][0], mail.subject) for mail in mailoutbox] == [
        (who, f"<b>Town</b>: Warning, {what} (24 h rain, area mean ≥ 35 mm)")
        for what in ("expected", "reached")
        for who in "ab"
    ]
    assert "Expected at 2024-07-01 10:30 UTC" in mailoutbox[0].body
    assert "https://rain.example/watch/areas/" in mailoutbox[0].body


def test_notices_are_in_the_watchs_language_and_zone(watch, receiver, mailoutbox):
    watch.recipients, watch.language, watch.time_zone = "a@example.org", "ja", "Asia/Tokyo"
    watch.save()
    set_level(watch, 20)
    words = "警戒, 到達 (24時間雨量（区域平均） ≥ 20 mm)"
    assert mailoutbox[0].subject == f"<b>Town</b>: {words}"
    assert "2024年7月1日 18:00 JST" in mailoutbox[0].body
    payload = json.loads(receiver.calls[0][2])
    assert (payload["kind"], payload["text"]) == ("reached", f"&lt;b&gt;Town&lt;/b&gt;: {words}")


def test_crossings_in_old_data_are_listed_but_not_sent(watch, mailoutbox, monkeypatch):
    monkeypatch.undo()
    watch.recipients = "a@example.org"
    watch.save()
    set_level(watch, 20)
    assert (watch.events.count(), mailoutbox) == (1, [])


def test_mail_is_tried_again_after_the_server_was_down(watch, mailoutbox, monkeypatch):
    def refuse(_mail):
        raise smtplib.SMTPServerDisconnected

    watch.recipients = "a@example.org"
    watch.save()
    with monkeypatch.context() as patch:
        patch.setattr(EmailMessage, "send", refuse)
        set_level(watch, 20)
    tick(later=True)
    assert (len(mailoutbox), Notice.objects.get().attempts) == (1, 2)


def test_a_webhook_is_retried_with_one_key_and_never_redirected(watch, receiver):
    receiver.statuses = [500, 302]
    set_level(watch, 20)
    tick(later=False)
    assert len(receiver.calls) == 1
    for _time in range(4):
        tick(later=True)
    assert len(receiver.calls) == 3
    ((path, _key, body),) = set(receiver.calls)
    wanted = {"kind": "reached", "area": "<b>Town</b>", "time": "2024-07-01T09:00:00Z"}
    assert (path, json.loads(body) | wanted) == ("/secret", json.loads(body))
    assert Notice.objects.get().status == "sent"


def test_a_webhook_that_never_works_is_given_up_in_plain_view(watch, receiver, as_role):
    receiver.statuses = [503] * 20
    set_level(watch, 20)
    for _time in range(10):
        tick(later=True)
    assert (len(receiver.calls), Notice.objects.get().status) == (8, "failed")
    page = as_role("viewer").get(f"/watch/regions/{watch.pk}/events/").text
    assert ("status 503" in page, "secret" in page) == (True, False)


def test_only_an_admin_sees_or_sets_the_webhook(watch, receiver, as_role):
    analyst, admin, before = as_role("analyst"), as_role("admin"), watch.webhook_url
    page, route = f"/watch/regions/{watch.pk}/settings/", f"/api/v1/watches/{watch.pk}"
    change = {"webhook_url": before + "2"}
    form = {
        "basis": "radar",
        "method": "persistence",
        "thresholds_mm": "3, 30",
        "language": "ja",
        "time_zone": "UTC",
    } | change
    assert analyst.post(page, form).status_code == 302
    assert analyst.patch(route, change, "application/json").status_code == 403
    watch.refresh_from_db()
    assert (watch.method, watch.thresholds_mm, watch.webhook_url) == (
        "persistence",
        [3, 30],
        before,
    )
    for path in (page, route):
        assert ("secret" in analyst.get(path).text, "secret" in admin.get(path).text) == (
            False,
            True,
        )
    assert (
        admin.patch(route, {"webhook_url": "ftp://127.0.0.1/"}, "application/json").status_code
        == 400
    )
    assert admin.patch(route, change, "application/json").json()["webhook_url"] == before + "2"


def test_mail_goes_through_a_real_server_and_keeps_its_key(watch, settings):
    class Server:
        async def handle_DATA(self, _server, _session, envelope):
            mails.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK" if mails[1:] else "451 Try later"

    mails, server = [], Controller(Server(), hostname="127.0.0.1", port=free_port())
    settings.EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    settings.EMAIL_HOST, settings.EMAIL_PORT = "127.0.0.1", server.port
    watch.recipients, watch.language = "a@example.org", "ja"
    watch.save()
    server.start()
    try:
        set_level(watch, 20)
        tick(later=True)
        tick(later=True)
    finally:
        server.stop()
    assert [mail["Message-ID"] for mail in mails] == [f"<{Notice.objects.get().key}@amagumo>"] * 2
    assert (mails[1]["To"], "到達" in mails[1]["Subject"]) == ("a@example.org", True)
    assert Notice.objects.get().status == "sent"


def test_a_webhook_that_hangs_is_given_up_and_tried_again(watch, receiver, monkeypatch):
    monkeypatch.setattr(notices, "_TIMEOUT_S", 0.5)
    receiver.statuses = ["hang"]
    set_level(watch, 20)
    assert "TimeoutError" in str(Notice.objects.get().error)
    monkeypatch.setattr(notices, "_TIMEOUT_S", 10)
    tick(later=True)
    assert (Notice.objects.get().status, len(set(receiver.calls))) == ("sent", 1)


def test_the_attempts_span_three_hours(watch, receiver):
    receiver.statuses, waited = [503] * 20, timedelta()
    set_level(watch, 20)
    while (notice := Notice.objects.get()).status == "waiting":
        waited += notice.due - timezone.now()
        tick(later=True)
    assert round(waited / timedelta(minutes=1)) == 180


def test_a_notice_that_failed_never_arrives_after_a_newer_one(office, watch, receiver):
    receiver.statuses = [503]
    set_level(watch, 9, "rain_1h")
    rain(office, 0, "10:10", "10:20")
    kinds = [json.loads(body)["kind"] for _path, _key, body in receiver.calls]
    assert kinds == ["reached", "reached", "cleared"]
    assert not Notice.objects.filter(status="waiting").exists()


def test_a_test_notice_goes_to_every_address(watch, receiver, mailoutbox, as_role):
    watch.recipients = "a@example.org"
    watch.save()
    analyst = as_role("analyst")
    page = analyst.post(f"/watch/regions/{watch.pk}/test/", follow=True).text
    work()
    assert "test notice" in page
    assert "test notice" in mailoutbox[0].subject
    assert json.loads(receiver.calls[0][2])["kind"] == "test"
    watch.recipients = watch.webhook_url = ""
    watch.save()
    assert "no address" in analyst.post(f"/api/v1/watches/{watch.pk}/test").text
