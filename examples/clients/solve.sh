#!/usr/bin/env bash
# Solve a problem file with curl, printing each event as it happens.
# Usage: solve.sh PROBLEM.json
set -euo pipefail

curl --silent --show-error --fail-with-body --no-buffer "${GRG_URL:-http://127.0.0.1:8000}/v1/solve/stream" \
    --header "Content-Type: application/json" \
    --header "Accept: application/x-ndjson" \
    ${GRG_API_KEY:+--header "Authorization: Bearer $GRG_API_KEY"} \
    --data-binary "@$1"
