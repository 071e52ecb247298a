"""`bitfreight train`."""

import json
import sys
from contextlib import redirect_stdout, suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import bitfreight as bf
from bitfreight.cli.arguments import Plugins, load_plugins
from bitfreight.files import printable, quote
from bitfreight_envs.policies.policy import checkpoint_path
from bitfreight_envs.policies.train import train

if TYPE_CHECKING:
    from bitfreight_envs.learn.training import Standing

_SECONDS_BETWEEN_LINES = 10


def command(
    problem: Annotated[str, typer.Argument(help="A problem that has an environment, or its id.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="The checkpoint, as .safetensors.")],
    instances: Annotated[
        list[str] | None, typer.Argument(help="Files to train on. Every fifth is kept aside.")
    ] = None,
    preset: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Draw instances from it. Repeatable.")
    ] = None,
    options: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="An option of the preset."),
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--env", metavar="KEY=VALUE", help="A setting of the environment."),
    ] = None,
    algorithm: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Such as ppo or imitation. By default, the best suited."),
    ] = None,
    imitate: Annotated[
        str | None, typer.Option(metavar="NAME", help="First imitate this solver or rule.")
    ] = None,
    imitation_share: Annotated[
        float,
        typer.Option(min=0, max=1, metavar="SHARE", help="How much of the training that takes."),
    ] = 0.3,
    learning_rate: Annotated[
        float | None, typer.Option(metavar="RATE", help="Adam's, at the start of each phase.")
    ] = None,
    minutes: Annotated[
        float,
        typer.Option(min=0.001, metavar="N", help="In all, with earlier runs to the same file."),
    ] = 10,
    rounds: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after so many, not by the clock.")
    ] = None,
    width: Annotated[int, typer.Option(min=1, max=1024, metavar="N", help="Of the network.")] = 32,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="The seed of all randomness.")] = 0,
    threads: Annotated[int, typer.Option(min=1, metavar="N", help="For PyTorch.")] = 1,
    plugins: Plugins = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one JSON object and nothing else.")
    ] = False,
) -> None:
    """Train a scheduling policy. The same command again resumes it."""
    load_plugins(plugins)
    checkpoint_path(out, "--out")
    progress = _Progress()
    # What a plugin prints must not mix with the JSON.
    with suppress(KeyboardInterrupt), redirect_stdout(sys.stderr):
        train(
            problem,
            instances or None,
            preset=preset,
            options=_pairs("--set", options),
            settings={key: _typed(text) for key, text in _pairs("--env", settings).items()},
            algorithm=algorithm,
            imitate=imitate,
            imitation_share=imitation_share,
            learning_rate=learning_rate,
            minutes=minutes,
            rounds=rounds,
            width=width,
            seed=seed,
            threads=threads,
            out=out,
            on_progress=progress,
        )
    if (standing := progress.standing) is None:
        raise KeyboardInterrupt
    if standing.was_interrupted:
        print("Interrupted. The same command resumes the training.", file=sys.stderr)
    logs = out.with_suffix(".logs")
    if as_json:
        print(json.dumps({"checkpoint": str(out), "logs": str(logs), **asdict(standing)}))
    elif standing.best is not None:
        print(printable(_summary(standing, out, logs)))
    raise typer.Exit(0 if standing.best is not None else 1)


def _pairs(flag: str, settings: list[str] | None) -> dict[str, str]:
    pairs = {}
    for setting in settings or ():
        key, equals, value = setting.partition("=")
        key = key.strip().replace("-", "_")
        if not (key and equals):
            raise bf.InputError(f"{flag}: {quote(setting)} is not an option; write KEY=VALUE")
        if key in pairs:
            raise bf.InputError(f"{flag}: {quote(key)} is given twice; remove one")
        pairs[key] = value
    return pairs


def _typed(text: str) -> Any:
    """An environment's keywords have no declared types, as a preset's options do."""
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)


class _Progress:
    """A line for each evaluation, and now and then between them."""

    def __init__(self) -> None:
        self.standing: Standing | None = None
        self._shown_at = 0.0
        self._latest: float | None = None

    def __call__(self, standing: "Standing") -> None:
        if self.standing is None:
            self.standing = standing
            if standing.rounds:
                print(f"Resuming after {standing.seconds:.0f} s.", file=sys.stderr)
            return
        if (
            standing.latest == self._latest
            and standing.seconds < self._shown_at + _SECONDS_BETWEEN_LINES
        ):
            return
        self._shown_at = standing.seconds
        self._latest = standing.latest
        line = f"{standing.seconds:6.0f} s {standing.steps:>12,} steps"
        if standing.latest is not None:
            line += f"  return {standing.latest:.5g}"
            if standing.rules:
                line += f", best rule {max(standing.rules.values()):.5g}"
        print(line, file=sys.stderr, flush=True)


def _summary(standing: "Standing", out: Path, logs: Path) -> str:
    returns = {"the policy": standing.best or 0.0, **standing.rules}
    width = max(map(len, returns))
    ranked = sorted(returns.items(), key=lambda one: -one[1])
    lines = [f"  {name:{width}}  {value:.5g}" for name, value in ranked]
    heading = "Mean return on instances kept aside (more is better)"
    return "\n".join([heading, *lines, f"Checkpoint: {out}", f"TensorBoard logs: {logs}"])
