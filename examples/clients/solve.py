"""Solve a problem file with Python's standard library. Usage: python solve.py PROBLEM.json"""

import json
import os
import sys
from pathlib import Path
from urllib.error import HTTPError
from urllib.request import Request, urlopen

url = os.environ.get("GRG_URL", "http://127.0.0.1:8000")
headers = {"Content-Type": "application/json"}
if key := os.environ.get("GRG_API_KEY"):
    headers["Authorization"] = f"Bearer {key}"

try:
    with urlopen(Request(f"{url}/v1/solve", Path(sys.argv[1]).read_bytes(), headers)) as response:
        result = json.load(response)
except HTTPError as refusal:
    sys.exit(f"HTTP {refusal.code}: {json.load(refusal)['detail']}")

print(f"{result['status']}: objective {result['objective']}")
for name, value in result["values"].items():
    print(f"{name} = {value}")
sys.exit(0 if result["inform"] in (0, 1) else 1)
