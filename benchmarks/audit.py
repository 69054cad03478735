"""Times `cascadelib audit` on large tables, and records the result for the book."""

import json
import math
import os
import platform
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import openpyxl
from openpyxl.cell import WriteOnlyCell

RESULTS = Path(__file__).resolve().parents[1] / "book/measurements/audit.json"
SIZES = (10_000, 100_000)
FORMULAS = [
    *("--formula", "R(1) = b/(a + b)"),
    *("--formula", "R(2) = a*b/((a + b)*(2*a + b))"),
    *("--formula", "R_2 = R(1) + R(2)"),
    *("--formula", "P = 1 - exp(-c*a/b)"),
    *("--set", "c=0.5"),
]
MODEL = ["--strength", "expon(scale=1/a)", "--stress", "expon(scale=1/b)"]

Printer = Callable[[float, float, random.Random], list[float]]


def right(a: float, b: float, rng: random.Random) -> list[float]:
    first, second = b / (a + b), a * b / ((a + b) * (2 * a + b))
    return [first, second, first + second, -math.expm1(-0.5 * a / b)]


# The results of a row, the options, and how many of the four columns they check.
CASES: dict[str, tuple[Printer, list[str], int]] = {
    "all right": (right, FORMULAS, 4),
    "all wrong, at random": (lambda a, b, rng: [rng.random() for _ in range(4)], FORMULAS, 4),
    "all wrong, for one cause": (lambda a, b, rng: right(b, a, rng), FORMULAS, 4),
    "all right, as xlsx": (right, FORMULAS, 4),
    "all right, against a model": (right, MODEL, 3),
    "all wrong, against a model": (lambda a, b, rng: [rng.random() for _ in range(4)], MODEL, 3),
}


def save(path: Path, lines: list[str]) -> None:
    if path.suffix == ".csv":
        path.write_text("\n".join(lines))
        return
    workbook = openpyxl.Workbook(write_only=True)
    sheet = workbook.create_sheet()
    sheet.append(lines[0].split(","))
    for line in lines[1:]:
        cells = [WriteOnlyCell(sheet, float(text)) for text in line.split(",")]
        for cell in cells:
            cell.number_format = "0.00000"
        sheet.append(cells)
    workbook.save(path)


def seconds(path: Path, printer: Printer, options: list[str], rows: int) -> float:
    rng = random.Random(0)
    lines = ["a,b,R(1),R(2),R_2,P"]
    for _ in range(rows):
        a, b = round(rng.uniform(0.5, 5), 3), round(rng.uniform(0.5, 5), 3)
        lines.append(f"{a},{b}," + ",".join(f"{value:.5f}" for value in printer(a, b, rng)))
    save(path, lines)
    start = time.perf_counter()
    command = [sys.executable, "-m", "cascadelib", "audit", str(path), *options]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for name, (printer, options, columns) in CASES.items():
            path = Path(folder, "table.xlsx" if "xlsx" in name else "table.csv")
            small, large = (seconds(path, printer, options, -(-n // columns)) for n in SIZES)
            timed = {
                f"{n:,} cells (s)": round(t, 2) for n, t in zip(SIZES, (small, large), strict=True)
            }
            runs.append({"table": name, **timed, "ratio": round(large / small, 2)})
            print(runs[-1])
    machine = f"{os.cpu_count()} {platform.machine()} cores with Python {platform.python_version()}"
    RESULTS.parent.mkdir(exist_ok=True)
    RESULTS.write_text(json.dumps({"machine": machine, "runs": runs}, indent=2) + "\n")


if __name__ == "__main__":
    main()
