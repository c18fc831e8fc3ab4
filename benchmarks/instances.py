"""The rows of a list of instances, such as models.tsv."""

import csv
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent


def add_data_option(parser):
    parser.add_argument("--data", type=Path, default=HERE / "data", help="the folder of instance files")


def instances(listing: Path, data: Path):
    """Each row, with its command as `words`. One whose data file is missing is left out, with a note."""
    for row in csv.DictReader(listing.read_text().splitlines(), delimiter="\t"):
        words = row["command"].split()
        files = {word: data.resolve() / word.removeprefix("data/") for word in words if word.startswith("data/")}
        if missing := [str(file) for file in files.values() if not file.exists()]:
            print(f"{row['name']} is left out: there is no {missing[0]}", file=sys.stderr)
        else:
            yield row | {"words": [str(files.get(word, word)) for word in words]}
