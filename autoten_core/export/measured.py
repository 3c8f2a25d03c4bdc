"""What a run's cells hold, in words."""

from autoten_core.runs import Run

AMOUNTS = {"presence": "as 1 wherever it is not zero", "log": "as log(1 + x)"}


def measured(run: Run) -> str:
    """As in "Sum of Admissions, per week, sheet 2024". Without a recipe, little is known."""
    recipe = run.recipe or {}
    specs = recipe.get("modes", ())
    if any(note.startswith("The table is wide") for note in run.summary["notes"]):
        words = ["Sum of the table's cells"]  # The name of its value column is made up.
    elif value := recipe.get("value"):
        words = [f"Sum of {value}"]
    else:
        words = ["Number of rows" if specs else "The values as read from the source"]
    bins = [
        mode.unit.replace("-", " ")
        for mode, spec in zip(run.tensor.modes, specs, strict=False)
        if mode.kind == "time" and spec.endswith(f":{mode.unit}")
    ]
    if bins:
        words.append(f"per {' and '.join(bins)}")
    if recipe.get("symmetric"):
        words.append("counted both ways")
    if amounts := AMOUNTS.get(recipe.get("amounts", "")):
        words.append(amounts)
    words += [f"{key} {recipe[key]}" for key in ("sheet", "variable") if recipe.get(key)]
    return ", ".join("all sheets" if part == "sheet *" else part for part in words)
