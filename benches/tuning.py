"""Racing against Optuna's TPE and random search, with one budget of solver runs and one test set.

    python benches/tuning.py --data FOLDER     (in a Python that has Optuna)

TPE has to be told how many runs make a trial, so it gets three tries at that.
"""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import tomllib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import lab
import optuna

BUDGET = 4000
RUNS_A_TRIAL = [20, 60, 200]
TRAINING, TESTING = 1000, 3000

Settings = dict[str, float]


@dataclass
class Problem:
    name: str
    method: str
    fixed: Settings
    # Each parameter's ends, and whether its scale is logarithmic. Whole ends make a whole parameter.
    ranges: dict[str, tuple[float, float, bool]]
    puzzles: list[str]


@dataclass
class Contest:
    program: Path
    problem: Problem
    seed: int

    def solve_rate(self, settings: Settings, puzzles: list[str], seed: int) -> float:
        flags = [f"--set={name}={value}" for name, value in {**self.problem.fixed, **settings}.items()]
        command = [
            str(self.program),
            "solve",
            "-",
            "--format=line",
            f"--method={self.problem.method}",
            f"--seed={seed}",
        ]
        printed = subprocess.run(command + flags, input="\n".join(puzzles), check=True, capture_output=True, text=True)
        return statistics.fmean("#" not in line for line in printed.stdout.splitlines())

    def held_out(self, tuner: Callable[["Contest"], Settings]) -> float:
        return self.solve_rate(tuner(self), self.problem.puzzles[TRAINING:], self.seed)

    def tune(self, strategy: str) -> Settings:
        problem = self.problem
        spec = f"seed = {self.seed}\n[[puzzles]]\nlines = {json.dumps(problem.puzzles[:TRAINING])}\n"
        spec += lab.solver(problem.method, **problem.fixed)
        for name, (low, high, is_log) in problem.ranges.items():
            spec += f"{name} = {{ from = {low}, to = {high}, scale = '{'log' if is_log else 'linear'}' }}\n"
        spec += f"[tune]\nbudget = {BUDGET}\nholdout = 0\nstrategy = '{strategy}'\n"
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "spec.toml").write_text(spec)
            subprocess.run(
                [self.program, "tune", "spec.toml", "--out=out", "--threads=1", "-q"], cwd=folder, check=True
            )
            best = tomllib.loads(Path(folder, "out", "best.toml").read_text())["solver"][0]
        return {name: best[name] for name in problem.ranges}

    def tpe(self, runs: int) -> Settings:
        def score(trial: optuna.Trial) -> float:
            for name, (low, high, is_log) in self.problem.ranges.items():
                if isinstance(low, int):
                    trial.suggest_int(name, low, int(high), log=is_log)
                else:
                    trial.suggest_float(name, low, high, log=is_log)
            return self.solve_rate(trial.params, self.problem.puzzles[:runs], self.seed)

        study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=self.seed))
        study.optimize(score, n_trials=BUDGET // runs)
        return study.best_params


def problems(program: Path, data: Path) -> list[Problem]:
    count = TRAINING + TESTING
    generate = [str(program), "generate", f"--count={count}", "--clues=24"]
    return [
        Problem(
            "`anneal-rows` on Kaggle puzzles",
            "anneal-rows",
            {},
            {"temperature": (0.05, 20.0, True), "cooling": (0.999, 1.0, False)},
            lab.puzzle_lines(program, data / "kaggle/sudoku.csv", count),
        ),
        Problem(
            "`anneal-weighted` on generated puzzles of 24 clues",
            "anneal-weighted",
            {"steps": 10_000},
            {
                "temperature": (0.05, 200.0, True),
                "cooling": (0.9, 1.0, False),
                "cool_every": (5, 1000, True),
                "bias": (0.0, 4.0, False),
            },
            subprocess.run(generate, check=True, capture_output=True, text=True).stdout.split(),
        ),
    ]


def with_error(values: list[float]) -> str:
    return f"{statistics.fmean(values):.3f} ± {statistics.stdev(values) / len(values) ** 0.5:.3f}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    data = os.environ.get("SUDOKU_LAB_DATA")
    parser.add_argument("--data", type=Path, default=data, required=not data, help="the folder of public puzzles")
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    program = lab.build("--bin", "sudoku-lab")
    tuners = {strategy: partial(Contest.tune, strategy=strategy) for strategy in ["racing", "random"]}
    tuners |= {f"TPE, {runs} runs a trial": partial(Contest.tpe, runs=runs) for runs in RUNS_A_TRIAL}

    print("| problem | tuner | held-out solve rate | worst seed | racing less this |\n|---|---|---|---|---|")
    for problem in problems(program, options.data):
        contests = [Contest(program, problem, seed) for seed in range(options.seeds)]
        rates: dict[str, list[float]] = {}
        for name, tuner in tuners.items():
            with ThreadPoolExecutor(os.cpu_count()) as pool:
                rates[name] = list(pool.map(partial(Contest.held_out, tuner=tuner), contests))
            lead = [ours - theirs for ours, theirs in zip(rates["racing"], rates[name], strict=True)]
            cells = [problem.name, name, with_error(rates[name]), f"{min(rates[name]):.3f}", with_error(lead)]
            print(f"| {' | '.join(cells)} |", flush=True)
    print(f"\nMean ± standard error over {options.seeds} seeds, with {BUDGET} runs each; Optuna {optuna.__version__}.")


if __name__ == "__main__":
    main()
