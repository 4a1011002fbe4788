"""The `smallarea` command."""

import argparse
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import version
from pathlib import Path

from dashboard.command.keeping import Keeping
from dashboard.command.process import lasting_imports, tune_process

_ANALYSIS_HELP = "an analysis file (.toml), or a bundle with its data (.zip)"


def main(arguments: Sequence[str] | None = None) -> int:
    given = list(sys.argv[1:] if arguments is None else arguments)
    # Plain `smallarea`, with or without the server's flags, means `smallarea open`.
    if not given or given[0].startswith(("--port", "--host", "--no-browser", "--keep")):
        given.insert(0, "open")
    options = _parser().parse_args(given)

    tune_process()
    with lasting_imports():
        from estimators import SmallareaError, SmallareaWarning
        from estimators.common import Change

    # The command and the pages show every alert themselves.
    warnings.simplefilter("ignore", SmallareaWarning)
    try:
        _dispatch(options)
    except SmallareaError as error:
        print(f"smallarea: {error.message.worded(Change.as_toml)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


def _dispatch(options: argparse.Namespace) -> None:
    if options.command == "open":
        from dashboard.command.server import serve

        Keeping(options.keep_mb, options.keep_tabs, options.keep_minutes).to_environment()
        serve(options.analysis, options.host, options.port, not options.no_browser)
        return
    from dashboard.command import commands

    if options.command == "run":
        commands.run(
            options.analysis, options.out, options.release, options.appendix, options.roll_up
        )
    elif options.command == "roll-up":
        commands.rolled_up(options.analysis, options.out, options.release, options.by)
    elif options.command == "differences":
        commands.differences(options.analysis, options.out)
    else:
        commands.simulate(options.analysis, options.out)


def _count(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10):
        raise argparse.ArgumentTypeError("give a whole number from 0 to 999999999")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="smallarea",
        description="Compare small area estimators. With no command, open the dashboard.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {version('smallarea')}")
    commands = parser.add_subparsers(dest="command", required=True)

    opening = commands.add_parser("open", help="open the dashboard")
    opening.add_argument(
        "analysis", nargs="?", type=Path, help="an analysis file or bundle to start on"
    )
    opening.add_argument(
        "--port", type=int, metavar="N", help="default: 8501, or the next free one"
    )
    opening.add_argument(
        "--host", default="127.0.0.1", metavar="ADDRESS", help="default: this computer only"
    )
    opening.add_argument("--no-browser", action="store_true", help="only print the address")
    keeping = opening.add_argument_group("work kept in memory for a reload")
    for flag, default, what in (
        ("--keep-mb", Keeping.megabytes, "megabytes of uploads, over all visitors"),
        ("--keep-tabs", Keeping.tabs, "browser tabs"),
        ("--keep-minutes", Keeping.minutes, "minutes since the last use; 0 keeps nothing"),
    ):
        keeping.add_argument(
            flag, type=_count, default=default, metavar="N", help=f"{what} (default: {default})"
        )

    running = commands.add_parser("run", help="print an analysis's result table as CSV")
    running.add_argument("analysis", type=Path, help=_ANALYSIS_HELP)
    running.add_argument(
        "--out", type=Path, metavar="FILE", help="write a .csv, .xlsx or .html file"
    )
    running.add_argument("--release", action="store_true", help="leave out every suppressed value")
    running.add_argument(
        "--no-appendix", dest="appendix", action="store_false", help="leave it out of a .html file"
    )
    running.add_argument("--roll-up", metavar="COLUMN", help="add the domains up to these areas")

    adding = commands.add_parser("roll-up", help="add the domains up, or standardise their rates")
    adding.add_argument("analysis", type=Path, help=_ANALYSIS_HELP)
    adding.add_argument("--by", metavar="COLUMN", help="the areas, if not those of the analysis")
    adding.add_argument("--out", type=Path, metavar="FILE", help="write a .csv file")
    adding.add_argument("--release", action="store_true", help="leave out every unsafe sum")

    comparing = commands.add_parser(
        "differences",
        help="compare each domain with the whole, another domain or an earlier period",
    )
    comparing.add_argument("analysis", type=Path, help=_ANALYSIS_HELP)
    comparing.add_argument("--out", type=Path, metavar="FILE", help="write a .csv file")

    simulating = commands.add_parser("simulate", help="measure the estimators on repeated samples")
    simulating.add_argument("analysis", type=Path, help=_ANALYSIS_HELP)
    simulating.add_argument("--out", type=Path, metavar="FILE", help="write a .csv file")
    return parser
