"""What the analyst adds to a run: the components' names and notes, and the model last chosen."""

import json
from contextlib import suppress
from dataclasses import asdict
from pathlib import Path

from autoten_core.data.errors import InputError
from autoten_core.findings.annotation import Annotation
from autoten_core.runs.files import write_json

FILE = "annotations.json"
CHOICE_FILE = "choice.json"
CHOICE_KEYS = ("strategy", "rule", "level", "method", "rank")


def read(folder: Path) -> dict[str, dict[int, Annotation]]:
    """By model, as in "apr-3", and then by component."""
    try:
        return {
            model: {
                int(n): Annotation(str(said["name"]), str(said["note"]), bool(said["hidden"]))
                for n, said in components.items()
            }
            for model, components in json.loads((folder / FILE).read_bytes()).items()
        }
    except FileNotFoundError:
        return {}
    except (OSError, ValueError, LookupError, TypeError, AttributeError) as error:
        raise InputError(
            f"The file {FILE} of the run {folder.name} is damaged; mend it, or remove it to do "
            "without the components' names and notes."
        ) from error


def write(folder: Path, models: dict[str, dict[int, Annotation]]) -> None:
    stored = {
        model: {n: asdict(said) for n, said in components.items() if said != Annotation()}
        for model, components in models.items()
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
