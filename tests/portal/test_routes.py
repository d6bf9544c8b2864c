"""Walk every route as everyone. A route with no stated rule fails."""

from copy import deepcopy
from itertools import product

import pytest
from django.db import transaction
from django.test import Client
from django.urls import Resolver404, URLResolver, get_resolver, resolve
from django.utils.regex_helper import normalize

from portal.api.access import HasRole, role_for

ROLES = ["viewer", "analyst", "admin"]
ANYONE = "anyone"
# All that opens without a login. A shared report needs its token instead.
PUBLIC = ("/account/login/", "/admin/login/", "/health", "/shared/")
SAMPLES = ["1", "nc", "csv", "html", "png", "auth"]


def routes(patterns=None, above=""):
    for pattern in get_resolver().url_patterns if patterns is None else patterns:
        regex = above + pattern.pattern.regex.pattern.removeprefix("^")
        if isinstance(pattern, URLResolver):
            yield from routes(pattern.url_patterns, regex)
        else:
            yield regex, pattern.callback


def a_path(regex, view):
    template, names = normalize(regex)[0]
    for values in product(SAMPLES, repeat=len(names)):
        path = "/" + template % dict(zip(names, values, strict=True))
        try:
            if resolve(path).func is view or path.startswith("/admin/"):
                return path
        except Resolver404:
            continue
    pytest.fail(f"no sample fits {regex}")


def rules(path, view):
    """Return the least role for each verb that the view takes."""
    if path.startswith("/admin/"):
        return dict.fromkeys(["get", "post"], ANYONE if path in PUBLIC else "admin")
    if views := getattr(view, "cls", None):
        assert list(views.permission_classes) == [HasRole], path
        actions = getattr(view, "actions", {"get": ""})
        for verb, action in actions.items():
            assert verb in ("get", "head") or action in views.roles, f"{verb} {path} has no rule"
        return {verb: role_for(views, verb.upper(), action) for verb, action in actions.items()}
    is_public = not getattr(view, "login_required", True)
    assert is_public or hasattr(view, "least_role"), f"{path} has no rule"
    assert is_public == path.startswith(PUBLIC), path
    return {"get": ANYONE} if is_public else dict.fromkeys(["get", "post"], view.least_role)


def is_denied(response):
    sent_to = response.get("Location", "")
    # The admin site's logout sends outsiders to its front door.
    return response.status_code in (401, 403) or "login/?next=" in sent_to or sent_to == "/admin/"


@pytest.mark.parametrize("role", [None, *ROLES])
def test_every_route_keeps_to_its_stated_rule(region, as_role, role):
    walked, client = 0, as_role(role) if role else Client()
    cookies = client.cookies
    for regex, view in routes():
        path = a_path(regex, view)
        for verb, least in rules(path, view).items():
            may = least == ANYONE or role in ROLES[ROLES.index(least) :]
            if may and path.startswith("/admin/"):
                continue  # each model there has further rules of its own
            with transaction.atomic():
                client.cookies = deepcopy(cookies)  # one of the routes logs out
                response = getattr(client, verb)(path)
                transaction.set_rollback(True)
            walked += 1
            # Some pages are read by viewers, and take changes only from those above.
            stricter = verb == "post" and role != "admin" and not path.startswith("/api/")
            if response.status_code != 405 and not (may and stricter):
                assert is_denied(response) != may, f"{verb} {path} as {role}"
    assert walked > 200


def test_a_route_without_a_rule_is_found():
    with pytest.raises(AssertionError, match="has no rule"):
        rules("/new/", lambda request: None)
