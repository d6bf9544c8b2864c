"""healthcheck.py URL PART...: succeed if the portal at URL says that all these parts are well."""

import json
import os
import sys
from urllib.request import Request, urlopen

url, *parts = sys.argv[1:]
host = os.environ["AMAGUMO_ALLOWED_HOSTS"].split(",")[0].lstrip(".").replace("*", "localhost")
with urlopen(Request(f"{url}/health", headers={"Host": host}), timeout=10) as answer:
    health = json.load(answer)
sys.exit(not all(health[part] for part in parts))
