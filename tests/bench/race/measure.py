"""Runs a command, and prints as JSON its seconds, the peak memory of its largest process, and what it printed."""

import json
import resource
import subprocess
import sys
import time

start = time.perf_counter()
printed = subprocess.run(sys.argv[1:], stdout=subprocess.PIPE, text=True, check=True).stdout
seconds = time.perf_counter() - start
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps({"seconds": seconds, "bytes": peak, "answer": printed.strip()}))
