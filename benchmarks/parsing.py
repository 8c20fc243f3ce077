"""How reading scales with the length of the input, and how soon inputs past a limit are refused.

Run `python benchmarks/parsing.py`. Times are CPU seconds. The exit status is 1 if ten times the text takes more
than twenty times as long, or if a refusal takes a second or does not happen under a memory cap of 1 GB.
"""

import argparse
import json
import math
import random
import subprocess
import sys
import time

import coprime as cp
from coprime.formats import read_bytes

LARGEST_RATIO = 20


def _square(size, entry, length):
    side = math.isqrt(size // length)
    return [[entry() for _ in range(side)] for _ in range(side)]


def _brackets(rows, comma=" "):
    return "[" + ";\n".join(comma.join(row) for row in rows) + "]"


def workloads(size):
    """Names, file names and texts of about this many characters."""
    draw = random.Random(1)

    def decimal():
        return f"{draw.uniform(-9, 9):.8f}"

    def lag():
        return f"{draw.randint(100, 999)}/(s^2+{draw.randint(100, 999)}*s+{draw.randint(100, 999)})"

    numbers = _square(size, decimal, 11)
    yield "matrix of decimals", "a.txt", _brackets(numbers)
    yield "the same as JSON", "a.json", json.dumps(numbers)
    yield "the same as CSV", "a.csv", "\n".join(map(",".join, numbers))
    yield "matrix of fractions", "a.txt", _brackets(_square(size, lag, 21), ", ")
    terms = (f"{draw.randint(1, 10**6)}*s^{draw.randrange(1000)}" for _ in range(size // 15))
    yield "one sum of terms", "a.txt", " + ".join(terms)
    yield "long coefficients", "a.txt", " + ".join(f"{'7' * 99_990}*s^{k}" for k in range(size // 100_000))
    yield "comments", "a.txt", "% a line of comment\n" * (size // 20) + "[1]"


def scripts(count):
    """The same for scripts of this many lines, on each of which the plant depends."""
    lines = "".join(f"k{k + 1} = (k{k} + 2*{k % 97}) - 0.5;\n" for k in range(count))
    yield "MATLAB script", "a.m", f"k0 = 1;\n{lines}G = tf(1, [1 k{count}]);\nstep(G)"
    yield "Python script", "a.py", f"import control\nk0 = 1\n{lines}G = control.tf(1, [1, k{count}])"


REFUSED = {
    "s^999999999": "'s^999999999'",
    "9^(9^(9^9))": "'9^(9^(9^9))'",
    "1e999999999": "'1e999999999'",
    "((s+1)^999)^999": "'((s+1)^999)^999'",
    "100,000 open brackets": "'(' * 100_000",
    "1,000 times 1e999999": "'[' + '1e999999,' * 1000 + ']'",
    "1,000 times s^99999": "'[' + 's^99999,' * 1000 + ']'",
    "sum of (s+k)^5000": "'+'.join(f'(s+{k})^5000' for k in range(1, 99))",
    "squaring 60 times": "'a = s + 9;' + 'a = a*a;' * 60",
    "doubling a matrix 60 times": "'a = [1];' + 'a = [a a; a a];' * 60",
    "inverse of order 300": "'inv(s*eye(300) + ones(300))'",
    "70 MB of text": "'1+' * 35_000_000",
}
CHILD = """
import sys, time
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
import coprime as cp
text, start = {}, time.process_time()
try:
    cp.matrix(text)
except cp.LimitError:
    print(time.process_time() - start)
"""


def scaling(inputs, size, unit):
    print(f"\n{unit:28}{size:>10,}{10 * size:>11,} ratio per tenfold")
    for pair in zip(inputs(size), inputs(10 * size)):
        times = []
        for _, file, text in pair:
            data, start = text.encode(), time.process_time()
            read_bytes(data, file)
            times.append(time.process_time() - start)
        ratio = 10 * (times[1] / len(pair[1][2])) / (max(times[0], 1e-3) / len(pair[0][2]))
        print(f"{pair[0][0]:28}{times[0]:8.2f} s{times[1]:8.2f} s{ratio:7.1f}", flush=True)
        yield ratio <= LARGEST_RATIO


def refusals():
    print("\nrefused input")
    for name, text in REFUSED.items():
        child = subprocess.run([sys.executable, "-c", CHILD.format(text)], capture_output=True, text=True)
        seconds = float(child.stdout or "inf")
        print(f"{name:28}{seconds:8.3f} s", flush=True)
        yield seconds < 1


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="0.1 and 1 MB in place of 1 and 10 MB")
    small = 100_000 if parser.parse_args().quick else 1_000_000
    for _, file, text in scripts(1):  # The first calls load the readers.
        read_bytes(text.encode(), file)
    cp.matrix("1")
    checks = [*scaling(scripts, 1000, "lines"), *scaling(workloads, small, "characters"), *refusals()]
    return 0 if all(checks) else 1


if __name__ == "__main__":
    sys.exit(main())
