"""The image's health check: exits with 0 while the service answers on /healthz."""

import os
import sys
from http.client import HTTPConnection

port = int(os.environ.get("LOTPLAN_WEB__LISTEN", "127.0.0.1:8080").rpartition(":")[2])
connection = HTTPConnection("127.0.0.1", port, timeout=5)
try:
    connection.request("GET", "/healthz")
    status = connection.getresponse().status
except OSError as error:
    sys.exit(f"port {port}: {error}")
sys.exit(0 if status == 200 else f"port {port}: status {status}")
