"""What the benchmarks share: timing, peak memory, running R and printing ratios."""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import psutil

ROOT = Path(__file__).resolve().parents[1]
Result = TypeVar("Result")
_SAMPLE_EVERY_S = 0.2

# Linux carries ru_maxrss over from the parent, so there the child's own high-water mark is read.
_REPORT_PEAK = """
import pathlib, resource, sys
if sys.platform == "linux":
    status = pathlib.Path("/proc/self/status").read_text()
    print(int(status.split("VmHWM:")[1].split()[0]) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def reference_folder() -> Path:
    """Real data and independent results, which may not be redistributed: see docs/data.md."""
    folder = Path(os.environ.get("OPILIO_REFERENCE") or ROOT.parent / "shared").resolve()
    if not (folder / "data").is_dir():
        raise SystemExit("This benchmark needs real data. docs/data.md says where to get it.")
    return folder


def best_of(repeats: int, work: Callable[[], Result]) -> tuple[float, Result]:
    """The shortest time in seconds, and the last result."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def peak_memory_mb(python_code: str) -> float:
    """The peak resident memory of a new Python process that runs the code. Linux and macOS."""
    output = _run([sys.executable, "-c", python_code + _REPORT_PEAK])
    return int(output.split()[-1]) / 1e6


@dataclass(frozen=True)
class Used:
    clock_s: float
    cpu_s: float
    # Of the process and all its children together.
    peak_mb: float

    def __str__(self) -> str:
        return f"{self.clock_s:.1f} s, {self.cpu_s:.1f} s of processor, {self.peak_mb:,.0f} MB"


def measure(*commands: Sequence[object]) -> Used:
    """What these commands use, run one after the other."""
    start_s, before, peak = time.perf_counter(), os.times(), 0
    for command in commands:
        with tempfile.TemporaryFile() as output:
            process = subprocess.Popen(
                list(map(str, command)), cwd=ROOT, stdout=output, stderr=output
            )
            with ThreadPoolExecutor(1) as watcher:
                # Waiting with a timeout would poll, and add up to 40 ms to each command.
                ended = watcher.submit(process.wait)
                while wait([ended], _SAMPLE_EVERY_S).not_done:
                    peak = max(peak, _family_bytes(process.pid))
            if process.returncode:
                output.seek(0)
                raise SystemExit(f"{command} failed:\n{output.read().decode(errors='replace')}")
    cpu_s = sum(os.times()[2:4]) - sum(before[2:4])
    return Used(time.perf_counter() - start_s, cpu_s, peak / 1e6)


def _family_bytes(process_id: int) -> int:
    with suppress(psutil.Error):
        process = psutil.Process(process_id)
        return sum(each.memory_info().rss for each in (process, *process.children(recursive=True)))
    return 0


def run_r(script: Path, *arguments: object) -> str:
    """What the script prints."""
    if shutil.which("Rscript") is None:
        raise SystemExit("This benchmark needs R. Install it and put Rscript on the PATH.")
    return _run(["Rscript", str(script), *map(str, arguments)])


def print_ratios(title: str, seconds: Mapping[str, float], ours: str) -> None:
    """Each contender's time, also as a multiple of the time of `ours`."""
    print(f"\n{title}")
    width = max(map(len, seconds))
    for name, taken in seconds.items():
        print(f"  {name:<{width}}  {taken:9.4f} s  {taken / seconds[ours]:7.1f} x")


def _run(command: list[str]) -> str:
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stderr}")
    return done.stdout
