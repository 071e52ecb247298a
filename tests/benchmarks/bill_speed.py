"""`bill --add` on a year of five-minute samples for 100 ports, in and out, beside pandas.

python -m tests.benchmarks.bill_speed
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PORTS = 100
SAMPLES = 365 * 288
WRITE = f"""
import sys, numpy as np, polars as pl
rng = np.random.default_rng(0)
times = np.datetime64("2025-01-01T00:00:00", "ms") + np.arange({SAMPLES}) * np.timedelta64(300, "s")
times = pl.Series(times).dt.strftime("%F %T")
wide = {{"time": times}}
with open("long.csv", "wb") as long:
    for port in range({PORTS}):
        rates = {{side: rng.gamma(4, 100, {SAMPLES}).round(2) for side in ("in_mbps", "out_mbps")}}
        one = pl.DataFrame({{"time": times, **rates}})
        one.write_csv(f"port-{{port}}.csv")
        one.insert_column(1, pl.lit(f"xe-0/0/{{port}}").alias("port"))
        one.write_csv(long, include_header=not port)
        wide |= {{f"p{{port}} {{side}}": values for side, values in rates.items()}}
pl.DataFrame(wide).write_csv("wide.csv")
"""
PANDAS = """
import json, sys, pandas as pd
table = pd.concat(pd.read_csv(path, parse_dates=["time"]) for path in sys.argv[1:])
sums = pd.DataFrame({side: table.filter(like=side).sum(axis=1) for side in ("in_", "out_")})
sums = sums.groupby(table["time"].to_numpy()).sum()
levels = sums.resample("MS").apply(lambda x: x.sort_values().iloc[-(-95 * len(x) // 100) - 1])
print(json.dumps({"billed_mbps": levels.max(axis=None)}))
"""


def measure(arguments, folder):
    started = time.perf_counter()
    with subprocess.Popen([sys.executable, *arguments], cwd=folder, stdout=subprocess.PIPE) as run:
        billed = json.load(run.stdout)["billed_mbps"]
        usage = os.wait4(run.pid, 0)[2]
    seconds = time.perf_counter() - started
    cpu = usage.ru_utime + usage.ru_stime
    return f"{seconds:5.1f} s ({cpu:4.1f} s of CPU) {usage.ru_maxrss / 1000:5.0f} MB {billed:,.2f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run([sys.executable, "-c", WRITE], cwd=folder, check=True)
        for pattern in ("wide.csv", "long.csv", "port-*.csv"):
            paths = sorted(Path(folder).glob(pattern))
            size = sum(path.stat().st_size for path in paths) / 1e6
            ours = measure(["-m", "bitfreight", "bill", "--add", "--json", *paths], folder)
            peer = measure(["-c", PANDAS, *paths], folder)
            print(f"{pattern:11}{size:4.0f} MB  bill {ours}   pandas {peer}", flush=True)
