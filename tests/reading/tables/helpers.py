"""A small log, and tensors as plain dictionaries to compare with a count made by hand."""

import datetime
import random
from collections import Counter

import pandas as pd

from autoten_core.reading import load, read
from dashboard.spelling import as_flags

HEADER = ["shop", "product", "time", "amount"]
OPTIONS = {"modes": ["shop", "product", "time:hour"], "value": "amount"}


def _records():
    draw = random.Random(0)
    start = datetime.datetime(2024, 3, 1)
    return [
        (
            draw.choice(["North End", "Zürich", "NA", "007"]),
            draw.choice(["tea", "café", "null", "NAN", "7"]),
            start + datetime.timedelta(minutes=30 * draw.randrange(48 * 40)),
            draw.randrange(1, 20_000) / 4,
        )
        for _ in range(60)
    ]


RECORDS = _records()
EXPECTED = Counter()
for _shop, _product, _time, _amount in RECORDS:
    EXPECTED[_shop, _product, f"{_time:%Y-%m-%d %H}:00"] += _amount


def frame():
    return pd.DataFrame(RECORDS, columns=HEADER)


def lines(delimiter=",", time=str, amount=str, label=str):
    rows = [[label(s), label(p), time(t), amount(a)] for s, p, t, a in RECORDS]
    return [delimiter.join(row) for row in [HEADER, *rows]]


def text(*args, **options):
    return "\n".join(lines(*args, **options)) + "\n"


def cells(tensor):
    coords, values = tensor.entries()
    names = [mode.names(index) for mode, index in zip(tensor.modes, coords, strict=True)]
    return dict(zip(zip(*names, strict=True), values.tolist(), strict=True))


def load_text(folder, content, name="log.csv", **options):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(path, **options)


def warned(source, recipe):
    tensor = read(source, recipe)
    return tensor, [note for note in tensor.notes if getattr(note, "warning", False)]


def flags(note):
    return as_flags(note.remedies[0].options)


def said(tensor):
    return " ".join(tensor.notes)
