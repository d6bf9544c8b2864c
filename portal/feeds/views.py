from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from analysis.core.errors import AmagumoError
from portal.accounts.access import Role, current_user, requires
from portal.common.text import localised
from portal.feeds import fetching, presets
from portal.feeds.forms import FeedForm
from portal.feeds.models import Feed


@requires(Role.ADMIN)
def feed_page(request: HttpRequest, pk: int | None = None) -> HttpResponse:
    """List the feeds over the form for a new one, or show the form of one."""
    feed = get_object_or_404(Feed, pk=pk) if pk else None
    form = FeedForm(request.POST if request.method == "POST" else None, instance=feed)
    if form.is_valid():
        with transaction.atomic():
            form.save()
        fetching.queue_due()
        return redirect("feeds")
    context = {"form": form, "feed": feed, "presets": presets.PRESETS}
    return render(request, "feeds/feeds.html", context)


@require_POST
@requires(Role.ADMIN)
def steer(request: HttpRequest, pk: int) -> HttpResponse:
    feed = get_object_or_404(Feed, pk=pk)
    if "delete" in request.POST:
        feed.delete()
    elif "switch" in request.POST:
        feed.is_active = request.POST["switch"] == "on"
        feed.save_settings(None)
        fetching.queue_due()
    else:
        fetching.fetch_now(feed, current_user(request))
    return redirect("feeds")


@require_POST
@requires(Role.ADMIN)
def add_preset(request: HttpRequest) -> HttpResponse:
    if (name := request.POST.get("preset", "")) not in presets.PRESETS:
        raise Http404
    try:
        presets.add(name)
    except AmagumoError as error:
        messages.error(request, localised(error.message))
    return redirect("feeds")
