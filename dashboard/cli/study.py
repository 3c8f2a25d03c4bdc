"""`autoten study`: how often each strategy finds the rank that was planted."""

import time
from pathlib import Path
from typing import Annotated, Any

import typer

from dashboard.cli.terminal import say, say_json, tell

SIGNIFICANT = 0.01


def study(
    trials: Annotated[int, typer.Option(help="Tensors per case and true rank.")] = 25,
    seed: Annotated[int, typer.Option(help="Another seed draws other tensors.")] = 0,
    cases: Annotated[
        str, typer.Option(help="Only these cases, such as sparse,dense-noisy.", show_default=False)
    ] = "",
    workers: Annotated[
        int | None, typer.Option(help="Processes to use; by default one per core.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="Where results are kept; by default the user's cache.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Compare the strategies on tensors of known rank. Run it again to continue."""
    from rich.console import Console
    from rich.progress import track

    from autoten_core.study import runner
    from autoten_core.study.summary import summarise

    planned = runner.plan(trials, seed, cases.replace(",", " ").lower().split())
    folder, console = runner.results_folder(out), Console(stderr=True)
    records: list[runner.Record] = []
    results, due = runner.run(planned, folder, workers), 0.0
    try:
        for record in track(
            results, "Tensors", len(planned), console=console, disable=not console.is_terminal
        ):
            records.append(record)
            if not console.is_terminal and time.monotonic() >= due:
                tell(f"{len(records)} of {len(planned)} tensors")
                due = time.monotonic() + 10
    except KeyboardInterrupt:
        tell(f"Stopped after {len(records)} of {len(planned)} tensors; the same command continues.")
        raise typer.Exit(1) from None
    tell(f"The result for each of the {len(records)} tensors is kept in {folder}.", "dim")
    summary = summarise(records)
    if as_json:
        made_by = {"code": runner.code_digest(), "constants": runner.constants()}
        say_json({"trials": trials, "seed": seed, **made_by, **summary})
    else:
        _print(summary)


def _print(summary: dict[str, list[dict[str, Any]]]) -> None:
    from autoten_core.selection import DEFAULT_STRATEGY, STRATEGIES

    marks = {
        (test["case"], test["rival"]): "*" if test["better"] > test["worse"] else "!"
        for test in summary["sign_tests"]
        if test["strategy"] == DEFAULT_STRATEGY and test["p"] < SIGNIFICANT
    }
    cells: dict[str, dict[str, str]] = {}
    for row in summary["errors"]:
        mark = marks.get((row["case"], row["strategy"]), "")
        cells.setdefault(row["case"], {})[row["strategy"]] = f"{row['error']:.2f}{mark}"
    say("Mean distance from the true rank (which is 1 for noise)", "bold")
    # Names take two lines, so that the table fits in 80 columns.
    names = [name.rpartition("-") for name in STRATEGIES]
    lines = [("", [name[0] for name in names]), ("case", [name[2] for name in names])]
    lines += [(case, [own.get(name, "") for name in STRATEGIES]) for case, own in cells.items()]
    widths = [max(len(texts[n]) for _, texts in lines) for n in range(len(names))]
    for case, texts in lines:
        say(f"{case:16}" + "  ".join(map(str.ljust, texts, widths)).rstrip())
    say(f"Worse (*) or better (!) than {DEFAULT_STRATEGY}: two-sided sign test, p < {SIGNIFICANT}.")
    say()
    own = [row for row in summary["errors"] if row["strategy"] == DEFAULT_STRATEGY]
    noise = [row for row in own if row["group"] in ("noise", "dependent")]
    for text, rows, count in (
        ("Verdict none on noise", noise, "none"),
        ("Verdict none on planted tensors", [row for row in own if row not in noise], "none"),
        ("The solid patterns are the planted ones", summary["grades"], "solid_right"),
        ("Same choice when the sweep is extended", summary["stability"], "same_wider"),
        ("Same choice with another seed", summary["stability"], "same_reseeded"),
    ):
        if rows:
            total = sum(row["tensors"] for row in rows)
            say(f"{text} ({DEFAULT_STRATEGY}): {sum(row[count] for row in rows)} of {total}")
