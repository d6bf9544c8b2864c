import pytest
from django.test import Client

from portal.accounts.models import User

CHOSEN = {"form": "preferences", "time_zone": "UTC", "theme": "system", "colour_scale": "standard"}


def language_of(client, path, browser="en"):
    return client.get(path, headers={"Accept-Language": browser})["Content-Language"]


def test_the_browser_sets_the_language_until_the_user_chooses(as_role):
    client = as_role("viewer")
    assert language_of(client, "/account/", "ja,en;q=0.5") == "ja"
    assert language_of(client, "/account/", "fr") == "en"
    client.post("/account/", CHOSEN | {"language": "ja"})
    assert User.objects.get().language == "ja"
    assert '<html lang="ja"' in client.get("/account/").text
    assert language_of(client, "/api/v1/") == "en"


def test_choosing_the_browsers_language_undoes_the_switch(as_role):
    client = as_role("viewer")
    client.get("/account/?language=ja")
    client.post("/account/", CHOSEN | {"language": ""})
    assert language_of(client, "/account/") == "en"


@pytest.mark.parametrize("path", ["/account/login/", "/shared/unknown/"])
def test_the_switch_needs_no_login_and_is_remembered(db, path):
    client = Client()
    assert 'href="?language=ja"' in client.get(path).text
    assert language_of(client, path + "?language=xx") == "en"
    assert language_of(client, path + "?language=ja") == "ja"
    assert language_of(client, path) == "ja"
