"""Remote feeds: files that the portal fetches for itself, over HTTP or from S3."""
