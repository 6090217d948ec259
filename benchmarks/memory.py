"""The peak memory of this process, on Linux."""

import re
from pathlib import Path


def peak_megabytes():
    # getrusage will not do: a child starts with its parent's peak.
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1024
