"""Drive the portal from a test."""

from django.core.files.base import ContentFile

from portal.accounts.models import Role, User
from portal.jobs import running
from portal.jobs.models import Job
from portal.observations import uploading
from portal.observations.models import Source
from portal.products import planning, proposals
from tests.samples import save


def work():
    """Do what a worker would. The tests in end_to_end use a real one."""
    while job := Job.objects.filter(status="queued", due=None).order_by("pk").first():
        running.run(job.pk)


class Office:
    """A radar and a gauge network, and an analyst who uploads their files."""

    def __init__(self, folder):
        self.folder = folder
        self.user = User.objects.create_user("analyst", role=Role.ANALYST)
        self.radar = Source.objects.create(name="Radar", kind="radar")
        self.gauges = Source.objects.create(
            name="Gauges", kind="gauges", facts={"stamp": "end", "step": "1h"}
        )

    def upload(self, content, source=None, name="file", **facts):
        if not isinstance(content, str | bytes):
            content = save(content, self.folder / "draft.nc").read_bytes()
        content = content.encode() if isinstance(content, str) else content
        upload, _new = uploading.receive(ContentFile(content, name), self.user, source, facts)
        work()
        upload.refresh_from_db()
        return upload

    def open_region(self):
        proposal = proposals.propose(self.radar)
        proposal.region.save()
        proposal.region.sources.set(proposal.sources)
        planning.plan(proposal.region)
        work()
        return proposal.region
