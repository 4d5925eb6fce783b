"""`graspband --help` against importing typer and rich, in CPU time, with the runs interleaved."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile

RUNS = 9
COMMANDS = {
    "import typer, rich": ("-c", "import typer, rich"),
    "import typer.rich_utils, which draws help with rich": ("-c", "import typer, rich, typer.rich_utils"),
    "graspband --help": ("-m", "graspband", "--help"),
}


def cpu_s(arguments, cache):
    """With bytecode cached, as it is after an install, whatever this environment says."""
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": cache}
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True, env=environment)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as cache:
        _, *runs = ([cpu_s(each, cache) for each in COMMANDS.values()] for _ in range(1 + RUNS))
    medians = [statistics.median(times) for times in zip(*runs, strict=True)]
    for name, median in zip(COMMANDS, medians, strict=True):
        print(f"{name}: {median * 1000:.0f} ms; --help takes {medians[-1] / median:.2f} times as long")
