"""Seeded fuzzing of the parsers. Whatever the input, the end must be a result or an InputError, soon.

The tests try a few cases of each. For longer, under a cap on memory:

    python -m tests.fuzzing --minutes 10 [--seed 1] [tables peers ages synthesis lowestoft studies]
"""

import argparse
import random
import re
import shutil
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

import mse
from mse.data.assessments.sources import read_assessment
from mse.study.loading import bundled_studies
from mse.study.starter import Fitted, TableStarter, read
from tests.data import test_peers
from tests.imports.plain_lowestoft import Cohorts
from tests.imports.plain_synthesis import Gear, Invented

MOST_SECONDS, MOST_MEMORY = 20, 4 * 2**30
INPUTS, SCENARIOS = Path(__file__).parent / "data" / "inputs", bundled_studies()["sole"].parent
ODD_WORDS = [
    *b'" , ; \n \t - [ ] { } = \\ # _ * 0 -1 1 2 -999 0.5 1e-300 1e300 1e999 nan inf NA true total year'.split(b" "),
    *(b"", b" ", b"9" * 400, b"99999", b"2147483648", b"1e9", b"2005.5", b"\xff", b"\xe2\x80\x8b", b"\xc2\xb2"),
]


def damage(content, chance):
    """Content with one to three of its words, lines or stretches of bytes changed."""
    for _ in range(chance.randint(1, 3)):
        lines, kind = content.split(b"\n"), chance.random()
        at, other = chance.randrange(len(lines)), chance.randrange(len(lines))
        words = re.split(rb"([\s,;=\[\]{}\"]+)", lines[at])
        if kind < 0.6:
            borrowed = chance.choice(re.split(rb"[\s,;=]+", lines[other]))
            words[2 * chance.randrange(len(words) // 2 + 1)] = chance.choice([borrowed, *chance.sample(ODD_WORDS, 3)])
            lines[at] = b"".join(words)
        elif kind < 0.7:
            del lines[at : at + chance.choice([1, 1, 3, 30])]
        elif kind < 0.8:
            lines.insert(at, lines[other])
        elif kind < 0.85:
            lines[at] = b"".join(words[: chance.randrange(len(words))])
        elif kind < 0.9:
            lines = lines[:at]
        else:
            cut = chance.randrange(len(lines[at]) + 1)
            lines[at] = lines[at][:cut] + chance.randbytes(chance.randrange(4)) + lines[at][cut + chance.randrange(9) :]
        content = b"\n".join(lines)
    return content


def start_from(files, chance):
    stock = chance.choice(["sole", "east", "sol.east"]) if chance.random() < 0.2 else None
    TableStarter(read({"file": files, "stock": stock}), "table", "table", None).files(Fitted())


def tables(folder):
    shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
    cases = [sorted(path.iterdir()) if path.is_dir() else [path] for path in sorted(folder.glob("*/*"))]
    return [(files, lambda chance, files=files: start_from(files, chance)) for files in cases]


def peers(folder):
    for name in ("ASPIC", "SPICT", "OPENMSE"):
        (folder / name).write_text(getattr(test_peers, name), encoding="utf-8")
    return [([file], lambda _, file=file: read({"file": [file]})) for file in sorted(folder.iterdir())]


def ages(folder):
    """Tables by age, and interviews."""
    shutil.copytree(SCENARIOS, folder, dirs_exist_ok=True)
    return [
        (sorted(folder.glob("benchmark_ages/*")), lambda _: mse.load(folder / "benchmark_ages.toml")),
        ([folder / "invented_answers.csv"], lambda _: mse.load(folder / "interviews.toml")),
        ([folder / "skipjack_areas.csv"], lambda _: mse.load(folder / "skipjack_areas.toml")),
    ]


def synthesis(folder):
    fleets = [Gear("trawl"), Gear("line", area=1)]
    stocks = [
        Invented(ages=5, years=8),
        Invented(ages=4, years=6, areas=2, durations=(0.5, 0.5), gears=fleets),
        Invented(version="3.24", ages=5, years=8, sexes=2, moving=(0.1, 0.2), areas=2),
    ]
    runs = [Path(stock.write(folder / str(number))) for number, stock in enumerate(stocks)]
    return [(sorted(run.iterdir()), lambda _, run=run: read_assessment(run.name, folder, None)) for run in runs]


def lowestoft(folder):
    Cohorts().write(folder / "run")
    return [(sorted((folder / "run").iterdir()), lambda _: read_assessment("run", folder, None))]


def studies(folder):
    shutil.copytree(SCENARIOS, folder, dirs_exist_ok=True)
    return [([file], lambda _, file=file: mse.load(file)) for file in sorted(folder.glob("*.toml"))]


PARSERS = {each.__name__: each for each in (tables, peers, ages, synthesis, lowestoft, studies)}


def try_one(cases, seed):
    """Damage one file of a case, and read the case. Gives "read" or "refused"; anything else is raised."""
    chance = random.Random(seed)
    files, parse = chance.choice(cases)
    file = chance.choice(files)
    sound = file.read_bytes()
    file.write_bytes(damage(sound, chance))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", mse.StudyWarning)
            parse(chance)
    except mse.InputError:
        return "refused"
    else:
        return "read"
    finally:
        file.write_bytes(sound)


class Overdue(BaseException):
    """No parser's `except Exception` may take this for bad input."""


def overdue(*_):
    raise Overdue


def fuzz(name, first_seed, minutes):
    """Counts of each outcome. Each new kind of failure is printed with its seed."""
    outcomes, seen, seed = Counter(), set(), first_seed
    with tempfile.TemporaryDirectory() as folder:
        cases, deadline = PARSERS[name](Path(folder)), time.monotonic() + 60 * minutes
        while time.monotonic() < deadline:
            signal.alarm(MOST_SECONDS if outcomes["read"] else 10 * MOST_SECONDS)  # the first may have to compile
            try:
                outcomes[try_one(cases, seed)] += 1
            except (Exception, Overdue) as error:
                outcomes["FAILED"] += 1
                frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "-packages" not in frame[0]]
                if (place := f"{frames[-1].filename}:{frames[-1].lineno}") not in seen:
                    seen.add(place)
                    print(f"{name}, seed {seed}: {place}: {type(error).__name__}: {str(error)[:200]}", flush=True)
            signal.alarm(0)
            seed += 1
    return outcomes


if __name__ == "__main__":
    import resource

    options = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    options.add_argument("parsers", nargs="*", default=list(PARSERS))
    options.add_argument("--minutes", type=float, default=10, help="for each parser")
    options.add_argument("--seed", type=int, default=1000)
    chosen = options.parse_args()
    resource.setrlimit(resource.RLIMIT_AS, (MOST_MEMORY, MOST_MEMORY))
    signal.signal(signal.SIGALRM, overdue)
    found = {name: fuzz(name, chosen.seed, chosen.minutes) for name in chosen.parsers}
    for name, outcomes in found.items():
        print(name, dict(outcomes))
    print(f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")
    sys.exit(any(outcomes["FAILED"] for outcomes in found.values()))
