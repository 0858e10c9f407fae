"""The infinite chain: curves of 200 temperatures, and maps of 50 × 50. All are whole processes.

python benchmarks/infinite.py
"""

from processes import betheq

POINTS = [
    ("1", "0"),
    ("1", "0.5"),
    ("1/2", "0.3"),
    ("0.3", "1"),
    ("2", "1"),
    ("-1/2", "0.1"),
    ("-1.05", "0.02"),
]

if __name__ == "__main__":
    common = "thermal -L inf --normalisation spin --format json"
    for delta, field in POINTS:
        line = f"{common} --delta {delta} --field {field} -T 0.01:10 --points 200"
        print(
            f"Δ = {delta}, h = {field}: even in T {betheq(line)}, in log T {betheq(f'{line} --log')}",
            flush=True,
        )
    for delta in ("1", "1/2", "2", "-1/2"):
        print(
            f"map, Δ = {delta}:",
            betheq(f"{common} --delta {delta} --field 0:3 -T 0.01:2 --points 50"),
            flush=True,
        )
