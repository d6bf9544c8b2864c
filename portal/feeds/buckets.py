"""Fetch the objects under an S3 prefix."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from typing import IO

import boto3
from botocore import UNSIGNED
from botocore.config import Config
from botocore.exceptions import BotoCoreError, ClientError
from urllib3.exceptions import HTTPError

from analysis.core.text import _
from analysis.io.facts import parse_time_zone
from portal.feeds import patterns, remote
from portal.feeds.models import Feed, RemoteFile
from portal.feeds.remote import Answer, Offer, OutageError, TransferError


class BucketClient:
    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self.bucket, _slash, self.prefix = feed.address.removeprefix("s3://").partition("/")
        # Without a key of its own a feed is anonymous: it never borrows the machine's credentials.
        config = Config(
            signature_version="s3v4" if feed.username else UNSIGNED,
            connect_timeout=remote.TIMEOUT_S,
            read_timeout=remote.TIMEOUT_S,
            retries={"total_max_attempts": 2},
            ignore_configured_endpoint_urls=True,
        )
        self.client = boto3.session.Session().client(
            "s3",
            "us-east-1",  # from which S3 redirects to the bucket's own region
            endpoint_url=feed.endpoint or None,
            aws_access_key_id=feed.username,
            aws_secret_access_key=feed.secret,
            config=config,
        )

    def offers(self, since: datetime, now: datetime) -> list[Offer]:
        feed, found, count = self.feed, {}, 0
        step, offset = (timedelta(minutes=m) for m in (feed.step_minutes, feed.offset_minutes))
        zone, pages = parse_time_zone(feed.time_zone), self.client.get_paginator("list_objects_v2")
        with _failing_as(OutageError):
            for prefix in patterns.addresses(self.prefix, since, now, step, offset, zone):
                for item in pages.paginate(Bucket=self.bucket, Prefix=prefix).search("Contents[]"):
                    if (count := count + 1) > remote.MOST_LISTED:
                        cause = _(
                            "The prefix has over {most:,} files. Put the day in it.", most=count - 1
                        )
                        raise OutageError(cause)
                    name = item and item["Key"].rpartition("/")[2]
                    if (
                        name
                        and item["LastModified"] >= since
                        and fnmatchcase(name, feed.names or "*")
                    ):
                        found[item["Key"]] = Offer(
                            item["Key"], name, item["LastModified"], item["ETag"]
                        )
        return sorted(found.values(), key=lambda offer: (offer.time, offer.name), reverse=True)

    def download(self, offer: Offer, known: RemoteFile, since: datetime, into: IO[bytes]) -> Answer:
        if known.etag == offer.listed_as:
            return Answer.UNCHANGED
        with _failing_as(TransferError):
            answer = self.client.get_object(Bucket=self.bucket, Key=offer.address)
            with answer["Body"] as body:
                remote.copy(body.read, answer["ContentLength"], into)
        known.etag = answer["ETag"]
        return Answer.RECEIVED


@contextmanager
def _failing_as(kind: type[OutageError | TransferError]) -> Iterator[None]:
    try:
        yield
    except ClientError as error:
        code = error.response.get("Error", {}).get("Code", "")
        raise kind(_("The server answered with status {status}.", status=code)) from error
    except (BotoCoreError, HTTPError) as error:
        detail = type(error).__name__
        raise kind(_("The server cannot be reached ({detail}).", detail=detail)) from error
