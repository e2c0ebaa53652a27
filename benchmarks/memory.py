"""Compare a run's peak memory at 10 and at 100 simulated subjects (POSIX only).

python benchmarks/memory.py
"""

import os
import subprocess
import sys
import tempfile


def peak_memory(n_subjects: int) -> int:
    with tempfile.TemporaryDirectory() as output:
        options = f"--subjects 1-{n_subjects} --pipelines LDS-CSP --evaluation cross-session"
        command = [sys.executable, "-m", "moabb_dsfilters", "run", *options.split()]
        child = subprocess.Popen([*command, "--output", output], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise SystemExit("The run failed.")
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    few, many = peak_memory(10), peak_memory(100)
    print(f"10 subjects: {few >> 20} MB; 100 subjects: {many >> 20} MB; ratio {many / few:.2f}")
