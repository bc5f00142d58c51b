"""Time and memory with an assessment as the truth: python -m benchmarks.imports [FOLDER]

FOLDER holds a Report.sso, gzipped or not; by default the bundled one.
"""

import contextlib
import gzip
import sys
import tempfile
from pathlib import Path

import mse
from benchmarks.scale import measure
from mse.study.loading import bundled_studies

MEMBERS, LARGE = 200, 500_000_000
RULES = {"slope": "index_slope", "target": "index_target"}


def study_of(source, name, index):
    lines = ["[simulation]", "years = 30", "replicates = 1000", "[operating_models.truth]", 'kind = "assessment"']
    lines.append(f'source = "{source}"')
    for label, rule in RULES.items():
        for change in (10, 30):
            lines += [f"[procedures.{label}_{change}]", f'rule = {{ kind = "{rule}", index = "{index}" }}']
            lines.append(f"max_increase = {change / 100}")
    Path(name).write_text("\n".join(lines), encoding="utf-8")
    return "run", name, "--out", "a"


def write_large(content, path):
    """The report, with a long table of fits to lengths after it, as a large one has."""
    rows = "".join(f"1 {row} " + "0.123456 " * 20 + "\n" for row in range(10_000)).encode()
    with path.open("wb") as file:
        file.write(content + b"\nFIT_LEN_COMPS report:27\n")
        while file.tell() < LARGE:
            file.write(rows)


def main():
    source = (
        Path(sys.argv[1]).resolve() if sys.argv[1:] else bundled_studies()["sole"].with_name("simulated_assessment")
    )
    (report,) = source.glob("Report.sso*")
    content = gzip.decompress(report.read_bytes()) if report.suffix == ".gz" else report.read_bytes()
    index = mse.assess(source)["quantity"].str.extract("q:(.*)")[0].dropna().iloc[0]
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(Path(folder)):
        for number in range(MEMBERS):
            Path(f"grid/{number}").mkdir(parents=True)
            Path(f"grid/{number}/Report.sso").write_bytes(content)
        write_large(content, Path("Report.sso"))
        one = study_of(source.as_posix(), "one.toml", index)
        measure(one)  # compile
        cases = {
            "1,000 replicates, 30 years, 4 index rules": one,
            f"The same over {MEMBERS} members": study_of("grid/*", "grid.toml", index),
            "mse assess on a report of 500 MB": ("assess", "Report.sso", "--out", "a"),
        }
        for name, command in cases.items():
            print("{:44}{:8.2f} s{:8.0f} MB".format(name, *measure(command)), flush=True)


if __name__ == "__main__":
    main()
