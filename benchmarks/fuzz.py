"""Damaged files against the readers: each must give a tensor or an InputError, and soon.

    python -m benchmarks.fuzz [--seconds 600] [--memory 2] [--seed 0] [--only KIND]

Small sound files are changed at random, cell by cell, line by line and byte by byte, and read in
another process under a time limit and, on Linux, a memory cap. The files of each fault are kept.
"""

import argparse
import json
import random
import re
import shutil
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from autoten_core import InputError, load
from autoten_core.data.limits import GIB
from autoten_core.reading.arrays import isolation

HANG_SECONDS = 30
Files = dict[str, bytes]

PIECES = [
    *("", "NA", "..", ":", "x", "é", "²", "٣", "0", "-1", "007", "1,5", "1.234", "56.6 p", "<0.05"),
    *("1e308", "-1e308", "1e-320", "inf", "nan", "9" * 30, "49999999", "1700000000", "2024-13"),
    *("2024-01-31", "01/02/2024", "0001-01-01", "9999-12-31 23:59", "13:00", "Mon", "Jan", "Total"),
    *("#", "# a", "%", '"', "'", ",", ";", "\t", " ", "|", "\n", "\r", "\0", "{", "[", "null"),
    *(
        "-999",
        "n.d.",
        "a|b",
        "3 März 2024",
        "\xa0",
        "250 nm",
        "X250",
        "sep=;",
        "\ufeff",
        "\\ud800",
        "a" * 3000,
    ),
]
OPTIONS: dict[str, list[Any]] = {
    "layout": ["table", "wide", "slices"],
    "modes": [
        "1,2,3",
        "1,2,3:month",
        "1,2:5,3",
        "1,3:weekday,3:year",
        "1,2,4:width=0.5",
        "place:width=500,1,2",
    ],
    "measures": ["*", "3..4", "N?"],
    "place": ["3,4", "lat,lon"],
    "query": ["from data", "select distinct * from data"],
    "prepare": ["auto", "self-links", "unrated", "rare:3"],
    "value": ["4", "1"],
    "header": [0, 1, 3],
    "delimiter": [",", "space", "tab"],
    "decimal": ["point", "comma"],
    "absent": ["missing"],
    "symmetric": [True],
    "index_base": [0, 1],
    "fold": ["2,2", "3,4"],
    "missing": ["-1", "x,0.5"],
    "below_limit": ["half", "zero"],
    "split": ["1", "3", "1=a|b", "measure"],
    "join": ["1,2", "2,4,3"],
    "by_file": [True],
    "merge_case": [True],
}


def sound_files() -> dict[str, Files]:
    """By kind, the files that are read together."""
    cells = [
        (i, j, k, (7 * i + 3 * j + k) % 9 + 0.5) for i in (1, 2, 3) for j in (1, 2) for k in (1, 2)
    ]
    log = [f"p{i},q{j},2024-0{k}-1{i} 09:30,{x}" for i, j, k, x in cells]
    entries = [" ".join(map(str, cell)) for cell in cells]
    scans = [(300 + 10 * n, [(5 * n + 3 * k) % 7 + 0.25 for k in range(4)]) for n in range(5)]
    matrix = [",".join(map(str, [nm, *values])) for nm, values in scans]
    biom = {
        "rows": [{"id": "a"}, {"id": "b"}],
        "columns": [{"id": n, "metadata": {"who": n // 2, "day": n % 2}} for n in range(4)],
        "matrix_type": "sparse",
        "data": [[0, 0, 3], [1, 1, 2], [0, 3, 5]],
    }
    single = {
        "log.csv": ["from,to,time,size", *log],
        "european.csv": ["Mail", "", "from;to;time;size"]
        + [f"p{i};q{j};1{i}.0{k}.2024;{x}".replace(".5", ",5") for i, j, k, x in cells],
        "wide.csv": ["land,crop,2019,2020,2021"]
        + [f"l{i},c{j}{k},{x},{i},NA" for i, j, k, x in cells],
        "office.tsv": ["unit,land,crop\\time\t2020 [YR2020]\t2019 \t2018 "]
        + [f"t,l{i},c{j}{k}\t{x} p\t: \t<{i}" for i, j, k, x in cells]
        + ["", "Source: us", "p\tprovisional"],
        "paired.csv": ["who,pair,what,level"]
        + [f"p{i},c{j}|c{k},x{i % 2},{x}" for i, j, k, x in cells],
        "measures.tsv": ["who\tday\tNa\tK"]
        + [f"p{i}{j}\t{k}\t{x}\t{x * j}" for i, j, k, x in cells],
        "edges.txt": ["# from to time", *(f"{i} {j} 16{k}0000000" for i, j, k, _ in cells)],
        "log.jsonl": [
            json.dumps({"a": f"p{i}", "b": {"c": j}, "d": k, "n": x}) for i, j, k, x in cells
        ],
        "places.csv": ["kind,hour,lat,lon"]
        + [f"k{j},{i * k},59.{i}{k},10.{j}{i}" for i, j, k, _ in cells * 4],
        "visits.csv": ["subject,day,Na,K"]
        + [f"s{n // 5},{30 * (n % 5) + n % 9},{n * n % 97}.5,{n**3 % 89}.2" for n in range(40)],
        "headings.csv": ["who," + ",".join(f"g{i}_{j}{k}" for i, j, k, _ in cells)]
        + [f"p{n}," + ",".join(str(x + n) for *_, x in cells) for n in range(6)],
        "levels.csv": ["a,x,x,x,y,y,y,z,z,z", "b" + ",p,q,r" * 3, "who" + "," * 9]
        + [f"p{n}," + ",".join(f"{n * k % 11}.{k}" for k in range(1, 10)) for n in range(8)],
        "counter.csv": ["gate,day,time,entries"]
        + [f"g{n // 24},2024-03-0{1 + n % 24 // 3},{8 * (n % 3)}:00,{n * n}" for n in range(72)],
        "zeek.log": ["#fields\tts\ta\tb", "#types\ttime\taddr\taddr"]
        + [f"17095{i}{j}{k}00.5\th{i}\th{j}" for i, j, k, _ in cells],
        "access.log": [
            f'h{i} - - [0{k}/Mar/2024:0{j}:04:35 +0000] "GET /{j} HTTP/1.1" 200 35 "-" "A"'
            for i, j, k, _ in cells
        ],
        "snapshot.json": [
            json.dumps({"t": 1, "data": [dict(zip("abcn", c, strict=True)) for c in cells]})
        ],
        "frostt.tns": entries,
        "sptensor.tns": ["sptensor", "3", "3 2 2", "12", *entries],
        "tensor.tns": ["tensor", "3", "3 2 2", *(str(cell[3]) for cell in cells)],
        "table.biom": [json.dumps(biom)],
    }
    slices = {
        "matrices.csv": [",250,260,270,280", *matrix],
        "instrument.csv": ["Sample:,7", "# scan", "0,250,260,270,280", "nm", *matrix, "", "End"],
        "pivots.csv": ["Item,Jan,Feb,Total", "tea,1,2,3", "jam,3,4,7", "Total,4,6,10"],
        "pairs.csv": ["s_EX_250,,s_EX_260,", "nm,I,nm,I"]
        + [f"{nm},{values[0]},{nm},{values[1]}" for nm, values in scans],
        "stacked.txt": [f"{nm}\t{values[k]}" for k in range(3) for nm, values in scans],
        "market.mtx": ["%%MatrixMarket matrix coordinate real general", "3 2 2", "1 1 4", "3 2 1"],
    }
    kinds = {name: {name: lines} for name, lines in single.items()}
    kinds |= {name: {f"{n}{name}": lines for n in "abc"} for name, lines in slices.items()}
    kinds["sheet"] = {
        "counts.csv": ["sample,OTU1,OTU2,OTU3,OTU4", *(f"x{n},{n},0,{n % 3},7" for n in range(12))],
        "samples.csv": ["sample,subject,month", *(f"x{n},s{n // 3},{n % 3}" for n in range(12))],
    }
    kinds["labels"] = {"labels": ["id,name,lat,lon", "1,Oslo,59.91,10.75", "3,Bodø,67.28,14.40"]}
    kinds["labels"]["frostt.tns"] = entries
    return {
        kind.partition(".")[0] + "-lines" * kind.endswith("jsonl"): {
            name: "".join(f"{line}\n" for line in lines).encode() for name, lines in files.items()
        }
        for kind, files in kinds.items()
    }


def damaged(content: bytes, draw: random.Random) -> bytes:
    for _ in range(draw.choice([1, 1, 2, 4, 10])):
        pattern = draw.choice([rb"([,;\t \n])", rb"([,;\t \n])", rb"(?<=\n)", rb"(?s)(.)"])
        parts = [part for part in re.split(pattern, content) if part] or [b""]
        here, there = (draw.randrange(len(parts)) for _ in range(2))
        piece = draw.choice(PIECES).encode() if draw.random() < 0.95 else draw.randbytes(3)
        match draw.randrange(8):
            case 0:
                del parts[here]
            case 1:
                del parts[here:]
            case 2:
                parts[here], parts[there] = parts[there], parts[here]
            case 3:
                parts[here] *= draw.choice([2, 3, 50])
            case 4:
                parts = [piece if part == parts[here] else part for part in parts]
            case 5:
                parts.insert(here, piece)
            case _:
                parts[here] = piece
        content = b"".join(parts)[:100_000]
    return content


def write_case(folder: Path, files: Files, draw: random.Random) -> dict[str, Any]:
    """Damages one of the files, or all alike, and gives the options to read them with."""
    victim, alike, seed = draw.choice(list(files)), draw.random() < 0.5, draw.random()
    for name, content in files.items():
        hurt = alike or name == victim
        (folder / name).write_bytes(damaged(content, random.Random(seed)) if hurt else content)
    names = draw.sample(list(OPTIONS), draw.choice([0, 0, 0, 1, 2]))
    return {name: draw.choice(OPTIONS[name]) for name in names}


def outcome(folder: Path, options: dict[str, Any]) -> str:
    """Whether the files were "read" or "refused", or else where and how the reader failed."""
    paths = sorted(path for path in folder.iterdir() if path.name != "labels")
    labels = {1: folder / "labels"} if (folder / "labels").exists() else None
    try:
        with warnings.catch_warnings(action="ignore"):
            load(paths, labels=labels, **options).summary()
    except InputError:
        return "refused"
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)
        ours = [frame for frame in frames if "autoten_core" in frame.filename][-1]
        return f"{type(error).__name__} at {Path(ours.filename).name}:{ours.lineno}"
    return "read"


def main() -> None:
    kinds = sound_files()
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--memory", type=float, default=2, help="in GiB")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", choices=kinds, nargs="+", default=list(kinds))
    given = parser.parse_args()
    from benchmarks.fuzz import outcome  # By a name that the other process can import.

    draw, counts = random.Random(given.seed), Counter[str]()
    kept, end = Path(tempfile.mkdtemp(prefix="autoten-fuzz-")), time.monotonic() + given.seconds
    limit = {"seconds": HANG_SECONDS, "memory": int(given.memory * GIB)}
    while time.monotonic() < end:
        (folder := kept / str(counts.total())).mkdir()
        options = write_case(folder, kinds[draw.choice(given.only)], draw)
        try:
            result = isolation.call(outcome, folder, options, **limit)
        except ChildProcessError:
            result = f"a hang or a crash in case {folder.name}"
        counts[result] += 1
        if result in ("read", "refused") or counts[result] > 1:
            shutil.rmtree(folder)
        else:
            print(f"{result}: {folder} {options or ''}", flush=True)
    read, refused, total = counts["read"], counts["refused"], counts.total()
    print(f"{total:,} cases: {read:,} read, {refused:,} refused, {total - read - refused:,} faults")
    if total > read + refused:
        raise SystemExit(1)
    kept.rmdir()


if __name__ == "__main__":
    main()
