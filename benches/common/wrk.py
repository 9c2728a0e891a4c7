"""A load on loopback from `wrk`, bounded in time."""

import argparse
import json
import shutil
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from common.report import Json

LONGEST_SECONDS = 60

SUMMARY_SCRIPT = """
statuses = {}
local worker
function setup(thread) worker = thread end
function done(summary, latency)
  local e, counts = summary.errors, {}
  for status, count in pairs(worker:get("statuses")) do
    counts[#counts + 1] = string.format('"%s": %d', status, count)
  end
  print(string.format(
    '{"rate": %f, "median_seconds": %f, "p99_seconds": %f, "lost": %d, "refused": %d, "statuses": {%s}}',
    summary.requests / summary.duration * 1e6, latency:percentile(50) / 1e6, latency:percentile(99) / 1e6,
    e.connect + e.read + e.write + e.timeout, e.status, table.concat(counts, ",")))
end
"""

# Requests are formatted beforehand, so that the client's share of the cores stays small.
BODIES_SCRIPT = """
local requests, last = {}, 0
function init(args)
  for body in io.lines(args[1]) do
    requests[#requests + 1] = wrk.format("POST", nil, {["Content-Type"] = "application/json"}, body)
  end
end
function request()
  last = last % #requests + 1
  return requests[last]
end
"""

# A refused caller comes back after a pause, as one that minds `Retry-After` would, only sooner.
STATUS_SCRIPT = """
local pause = 0
function response(status)
  statuses[tostring(status)] = (statuses[tostring(status)] or 0) + 1
  pause = status == 429 and 100 or 0
end
function delay() return pause end
"""


@dataclass(frozen=True)
class Load:
    connections: int
    seconds: int
    # This slows `wrk` down, so it is off where the rate is what counts.
    counts_statuses: bool = False


def seconds(text: str) -> int:
    if not 1 <= int(text) <= LONGEST_SECONDS:
        raise argparse.ArgumentTypeError(f"must be from 1 to {LONGEST_SECONDS}")
    return int(text)


def run(url: str, bodies: list[Json], load: Load) -> Json:
    """Post `bodies` in turn, or GET if there are none."""
    if not shutil.which("wrk"):
        raise SystemExit("this benchmark needs `wrk` on the PATH")
    with tempfile.TemporaryDirectory() as scratch:
        script, lines = Path(scratch, "script.lua"), Path(scratch, "bodies")
        parts = [
            SUMMARY_SCRIPT,
            BODIES_SCRIPT if bodies else "",
            STATUS_SCRIPT if load.counts_statuses else "",
        ]
        script.write_text("".join(parts))
        lines.write_text("".join(json.dumps(body) + "\n" for body in bodies))
        flags = ["-t1", f"-c{load.connections}", f"-d{load.seconds}s", f"--timeout={LONGEST_SECONDS}s"]
        command = ["wrk", *flags, "-s", str(script), url, "--", str(lines)]
        output = subprocess.check_output(command, text=True, timeout=load.seconds + LONGEST_SECONDS)
    return dict(json.loads(output.splitlines()[-1]))
