"""What the analyst adds to a run: the components' names and notes, and the model last chosen."""

import json
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

from autoten_core.data.errors import InputError
from autoten_core.runs.files import write_json

FILE = "annotations.json"
CHOICE_FILE = "choice.json"
CHOICE_KEYS = ("strategy", "rule", "level", "method", "rank")

# A model's method and rank.
ModelKey = tuple[str, int]


@dataclass(frozen=True)
class Record:
    """What the analyst has set on one component of one model."""

    name: str = ""
    note: str = ""
    hidden: bool = False
    # Whether it was un-hidden, and so is shown even if it is part of a hidden pattern.
    shown: bool = False


Records = dict[ModelKey, dict[int, Record]]


def read(folder: Path) -> Records:
    """By model, and then by component."""
    try:
        return {
            _model_key(model): {int(n): _record(fields) for n, fields in components.items()}
            for model, components in json.loads((folder / FILE).read_bytes()).items()
        }
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"The file {FILE} of the run {folder.name} is damaged; mend it, or remove it to do "
            "without the components' names and notes."
        ) from error


def _model_key(text: str) -> ModelKey:
    method, _, rank = text.rpartition("-")
    return method, int(rank)


def _record(fields: dict[str, object]) -> Record:
    name, note = str(fields["name"]), str(fields["note"])
    return Record(name, note, bool(fields["hidden"]), bool(fields.get("shown")))


def write(folder: Path, models: Records) -> None:
    stored = {
        f"{method}-{rank}": {n: asdict(one) for n, one in records.items() if one != Record()}
        for (method, rank), records in models.items()
    }
    write_json(folder / FILE, stored)


def read_choice(folder: Path) -> dict[str, str]:
    """Empty if there is none. A damaged one costs only a click, so it counts as none."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        stored = json.loads((folder / CHOICE_FILE).read_bytes())
        return {key: str(stored[key]) for key in CHOICE_KEYS if key in stored}
    return {}


def write_choice(folder: Path, choice: dict[str, str]) -> None:
    stored = {key: choice[key] for key in CHOICE_KEYS if key in choice}
    write_json(folder / CHOICE_FILE, stored, durable=False)
