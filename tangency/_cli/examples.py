"""`tangency examples [DIR]`."""

import argparse
import json
import tomllib
from pathlib import Path

from tangency._examples import examples


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", nargs="?", type=Path, metavar="DIR", help="copy the papers here")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    rows = [
        {"name": name, "title": tomllib.loads(path.read_text("utf-8"))["title"], "file": str(path)}
        for name, path in examples(arguments.folder).items()
    ]
    if arguments.json:
        print(json.dumps({"examples": rows}, indent=2))
        return 0
    label = "file" if arguments.folder else "name"
    width = max(len(row[label]) for row in rows)
    for row in rows:
        print(f"{row[label]:<{width}}  {row['title']}")
    if not arguments.folder:
        print("\n'tangency examples DIR' copies them to DIR.")
    return 0
