"""The command line. A flag that mirrors an option of the library has that option's name."""

import argparse
import contextlib
import re
import secrets
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from .._engine import core
from .._engine.adjust import ADJUSTMENTS
from .._inputs.options import ALTERNATIVES
from .._methods.catalogue import TESTS
from .._tasks.compare.read import TRANSFORMS
from .._tasks.ratios import METHODS

# These reach the library only when given, so that its defaults are the command's.
_LIBRARY_OPTIONS = (
    "alternative",
    "method",
    "n_resamples",
    "stop_after",
    "tail_error",
    "center",
    "ties",
    "ratio",
    "uninformative",
    "proportiontocut",
    "quantiles",
    "window",
    "variance",
    "robust",
    "confidence_level",
    "control",
    "margin",
    "transform",
    "workers",
)
_FORMAT_OF_EXTENSION = {"": "table", ".txt": "table", ".csv": "csv", ".json": "json"}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", r"\t": "\t", "space": " "}
_DECIMALS = {".": ".", "point": ".", ",": ",", "comma": ","}
# A spreadsheet shows longer numbers rounded, and saves them so.
_FRESH_SEEDS = 10**9
_MANY: dict[str, Any] = {"nargs": "+", "action": "extend"}


class _Once(argparse.Action):
    """Stores a flag's value, and refuses a repeat that contradicts it."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        value: Any,
        flag: str | None = None,
    ) -> None:
        given = vars(namespace).setdefault("given", {})
        if given.setdefault(self.dest, value) != value:
            parser.error(
                f"{flag} is given twice, as {given[self.dest]!r} and {value!r}; choose one"
            )
        setattr(namespace, self.dest, value)


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Return the arguments, with the seed, the format and the library's `options` settled."""
    arguments = _parser().parse_args(argv)
    try:
        _gather_groups(arguments)
        arguments.counts = [] if arguments.counts is None else [arguments.counts]
        arguments.trend = [] if arguments.trend is None else [arguments.trend]
        arguments.covariates = list(dict.fromkeys([*arguments.covariates, *arguments.categorical]))
        _check_columns(arguments)
        arguments.format = arguments.format or _format_of(arguments.output)
        if arguments.command == "test" and arguments.test is None:
            plain = "squared_deviations" if arguments.paired else "baker"
            arguments.test = "dispersion" if arguments.covariates or arguments.trend else plain
        given = {name: getattr(arguments, name, None) for name in _LIBRARY_OPTIONS}
        arguments.options = {name: value for name, value in given.items() if value is not None}
        if arguments.command == "compare" and arguments.test is not None:
            arguments.options["test"] = arguments.test
        if "center" in arguments.options:
            arguments.options["center"] = _center(arguments.center)
    except ValueError as error:
        arguments.refuse(str(error))
    if arguments.seed is None:
        arguments.seed = secrets.randbelow(_FRESH_SEEDS)
    return arguments


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="equivar",
        description="Do these groups differ in spread, which ones, and by how much?",
        epilog="Start with: equivar compare FILE --value COL --group COL. For a command's options: "
        "equivar compare --help.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"equivar {core.__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    for name, summary, add_options in [
        ("compare", "describe and compare the spreads of groups, in words", _add_compare),
        ("test", "run a test of your choice, once or on many keys or columns", _add_test),
        ("ratios", "estimate the ratio of spreads of every pair of groups", _add_ratios),
    ]:
        command = commands.add_parser(
            name,
            prog=f"equivar {name}",
            usage="%(prog)s FILE [--value COL --group COL] [options]",
            help=summary,
            description=f"{summary.capitalize()}. Without --value and --group, each column of "
            "the file is a group.",
            allow_abbrev=False,
        )
        command.register("action", None, _Once)
        command.set_defaults(refuse=command.error, by=[], plot=None, all_values=False)
        command.set_defaults(block=[], paired=False, test=None)
        command.set_defaults(covariates=[], categorical=[], trend=None, distances=None)
        _add_columns(command, many=name == "test")
        if name != "ratios":
            _add_design(command)
        add_options(command)
        _add_running(command)
        _add_reading(command)
    return parser


def _add_columns(command: argparse.ArgumentParser, many: bool) -> None:
    kinds = "a CSV, TSV, Parquet or Excel file, or - for standard input"
    file = command.add_argument("file", metavar="FILE", help=f"{kinds}; give it before the options")
    file.required = False  # It may be among the words of --group.
    add = command.add_argument_group("columns").add_argument
    values = "the column of observations" + (", or several to test in turn" if many else "")
    add("--value", **_MANY, default=[], metavar="COL", help=values)
    if many:
        every = "instead of --value: every other column of numbers, except identifiers"
        add("--all-values", action="store_true", help=every)
    groups = "the column that names each observation's group, or several for their combinations"
    add("--group", nargs="+", action="append", default=[], metavar="COL", help=groups)
    if many:
        keys = "run one test for each entry of this column, such as each gene; each is a key"
        add("--by", **_MANY, metavar="COL", help=keys)
    counts = "the column that says how many observations each row stands for"
    add("--counts", metavar="COL", help=counts)
    add("--groups", **_MANY, metavar="NAME", help="the groups to use, in order (default: all)")


def _add_design(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("design").add_argument
    add(
        "--block",
        **_MANY,
        metavar="COL",
        help="compare within each lot, day or site of this column",
    )
    paired = (
        "the groups are the same parts, measured again: each row is a pair, or --block names it"
    )
    add("--paired", action="store_true", help=paired)
    others = "columns that may also change the mean or the spread, such as age; text is categories"
    add("--covariates", **_MANY, metavar="COL", help=others)
    labels = "covariates whose numbers or dates are only labels, such as a plate's number"
    add("--categorical", **_MANY, metavar="COL", help=labels)
    trend = "instead of --group: does the spread rise or fall with this column, such as a dose?"
    add("--trend", metavar="COL", help=trend)


def _add_compare(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("comparison").add_argument
    matrix = "instead of --value: a square matrix of the distances between the samples in FILE"
    add("--distances", metavar="MATRIX", help=matrix)
    _add_test_name(add, "chosen by the design and the sizes")
    relative = "log compares spread as a share of the values' size, and sqrt suits counts"
    add("--transform", choices=TRANSFORMS, help=relative)
    add("--control", metavar="NAME", help="the group to compare each other one with")
    margin = "to show that spreads are close: a ratio of standard deviations, such as 1.25"
    add("--margin", type=float, metavar="RATIO", help=margin)
    add("--alternative", choices=ALTERNATIVES, help="less: the first group is less spread")
    add("--confidence-level", type=float, metavar="P", help="of the intervals (default: 0.95)")
    add("--plot", metavar="FILE", help="draw the data and intervals to a .png, .svg or .pdf file")


def _add_test_name(add: Callable[..., object], default: str) -> None:
    add(
        "--test",
        type=lambda name: name.lower().replace("-", "_"),
        choices=TESTS,
        metavar="NAME",
        help=f"{', '.join(TESTS)} (default: {default})",
    )


def _add_test(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("test").add_argument
    _add_test_name(add, "baker, unless the design needs another")
    greater = "greater: the first group is more spread, or the spread rises with --trend"
    add("--alternative", choices=ALTERNATIVES, help=greater)
    methods = (
        "how the p-value is found: exact tries every way to deal the values out to the groups, "
        "monte-carlo draws some at random, tail also reaches very small p-values, asymptotic is "
        "a formula, stratified is Baker's own sampling (default: auto, by the sizes)"
    )
    add("--method", metavar="NAME", help=methods)
    enough = "to save time, stop once this many draws are as extreme as the data, such as 20"
    add("--stop-after", type=_whole, metavar="N", help=enough)
    error = "with --method tail: the relative error to aim at, from 0.02 to 0.5"
    add("--tail-error", type=float, metavar="SHARE", help=error)
    add(
        "--adjust",
        choices=[*ADJUSTMENTS, "none"],
        default="bh",
        help="how p-values allow for the number of tests: bh (the default) and by limit the share "
        "of findings that are false, holm and bonferroni the chance of any",
    )
    sizes = "add the most and the least spread group, and the ratio of their standard deviations"
    add("--effects", action="store_true", help=sizes)
    add = command.add_argument_group("options of some tests").add_argument
    centres = "what spread is measured from: mean, median, trimmed, none, or a number per group"
    add("--center", **_MANY, help=centres)
    add("--ties", choices=["mid-ranks", "average-scores"], help="rank tests: for equal values")
    ratio = "baker, squared_deviations, dispersion, bonett: the variance ratio to test"
    add("--ratio", type=float, help=ratio)
    full = "dispersion: give values that lie far out their full weight"
    add("--no-robust", dest="robust", action="store_const", const=False, help=full)
    idle = "baker: what to do with swaps of too few values to have a spread"
    add("--uninformative", choices=["count", "drop"], help=idle)
    add("--proportiontocut", type=float, metavar="P", help="levene: share trimmed at each end")
    add("--quantiles", **_MANY, type=float, metavar="Q", help="jha: where spread is measured")
    add("--window", type=_whole, metavar="N", help="jha: the size of the window at a quantile")
    add("--variance", choices=["pooled", "first"], help="jha: the estimate of the variance")


def _add_ratios(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("intervals").add_argument
    methods = f"how the intervals are found: {', '.join(METHODS)} (default: the first of these)"
    add("--method", choices=METHODS, metavar="NAME", help=methods)
    add("--confidence-level", type=float, metavar="P", help="for all pairs at once (default: 0.95)")
    add("--plot", metavar="FILE", help="draw the intervals to a .png, .svg or .pdf file")


def _add_running(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("random draws").add_argument
    add("--n-resamples", type=_whole, metavar="N", help="the number of draws (default: 9999)")
    add("--seed", type=_whole, metavar="N", help="to repeat a run (default: new, and shown)")
    add("--workers", type=_whole, metavar="N", help="threads for the draws (default: all cores)")
    add = command.add_argument_group("output").add_argument
    add("--output", default="-", metavar="FILE", help="write here instead of to standard output")
    add("--format", choices=["table", "csv", "json"], help="default: by --output's extension")


def _add_reading(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("reading the file").add_argument
    add("--sheet", metavar="NAME", help="a workbook's sheet, by name or by number from 1")
    add("--visible", action="store_true", help="leave out what a sheet hides or filters out")
    add("--encoding", type=_encoding, metavar="NAME", help="such as cp1252 or shift-jis")
    add("--delimiter", type=_delimiter, metavar="CHAR", help="or comma, semicolon, tab, space")
    add("--decimal", type=_decimal, metavar="MARK", help="the decimal mark: point or comma")
    missing = "labels or values that stand for no value, such as NA or -999"
    add("--missing", **_MANY, default=[], metavar="TEXT", help=missing)
    dropped = "rows to leave out, by line or row number, such as 12 or 12-14"
    add("--drop-rows", **_MANY, default=[], type=_rows, metavar="N", help=dropped)
    as_is = "keep what looks like summary rows and identifiers, and leave labels as written"
    add("--as-is", action="store_true", help=as_is)


def _gather_groups(arguments: argparse.Namespace) -> None:
    """Join the columns of every --group. In `--group COL FILE`, the last word is the file."""
    if arguments.file is None:
        lists = [words for words in arguments.group if len(words) > 1]
        if len(lists) != 1:
            raise ValueError("FILE is missing; give it before the options")
        arguments.file = lists[0].pop()
    arguments.group = list(dict.fromkeys(name for words in arguments.group for name in words))


def _check_columns(arguments: argparse.Namespace) -> None:
    if arguments.trend and (arguments.group or arguments.paired):
        raise ValueError(
            "--trend takes the place of --group, and takes no --paired; to allow for groups or "
            "subjects, name their column with --block"
        )
    is_long = bool(arguments.group or arguments.trend)
    has_values = bool(arguments.value or arguments.all_values or arguments.distances)
    if arguments.distances is not None:
        _check_distances(arguments)
    if arguments.trend and not has_values:
        raise ValueError("--trend needs --value, the column of observations")
    if arguments.covariates and not is_long:
        raise ValueError("--covariates needs --value and --group")
    if arguments.all_values and (arguments.value or not is_long):
        raise ValueError("--all-values needs --group, and takes the place of --value")
    if has_values != is_long:
        raise ValueError("give both --value and --group, or neither if each column is a group")
    if (arguments.by or arguments.counts) and not is_long:
        raise ValueError(f"{'--by' if arguments.by else '--counts'} needs --value and --group")
    if arguments.paired and arguments.group and not arguments.block:
        raise ValueError("with --group, --paired needs --block, the column that names each pair")
    if arguments.command != "test" and len(arguments.value) > 1:
        raise ValueError(f"{arguments.command} takes one --value column")
    if arguments.groups is not None and len(arguments.groups) < 2:
        raise ValueError("--groups needs at least two names, with spaces between them")


def _check_distances(arguments: argparse.Namespace) -> None:
    for flag in ("value", "counts", "paired", "transform"):
        if getattr(arguments, flag):
            raise ValueError(f"--distances takes no --{flag}")
    if not (arguments.group or arguments.trend):
        raise ValueError("--distances needs --group or --trend, which names a column of FILE")
    if arguments.distances == arguments.file:
        raise ValueError("FILE is the table that describes the samples, and --distances is another")


def _format_of(output: str) -> str:
    extension = Path(output).suffix.lower()
    if extension not in _FORMAT_OF_EXTENSION:
        raise ValueError(f"no format has the extension {extension}; use .csv, .json or --format")
    return _FORMAT_OF_EXTENSION[extension]


def _center(words: list[str]) -> str | list[float] | None:
    try:
        return [float(word) for word in words]
    except ValueError:
        if len(set(words)) > 1:
            raise ValueError("--center takes one name, or one number per group") from None
    return None if words[0].lower() == "none" else words[0]


def _whole(text: str) -> int:
    """Read an integer exactly, also when it is written as 1e6."""
    with contextlib.suppress(ArithmeticError):
        number = Decimal(text)
        if 0 <= number < 2**64 and number == int(number):
            return int(number)
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0 to 2**64 - 1")


def _rows(text: str) -> range:
    found = re.fullmatch(r"([0-9]{1,15})(?:-([0-9]{1,15}))?", text)
    if not found or not (rows := range(int(found[1]), int(found[2] or found[1]) + 1)):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not a row's number, or a range such as 12-14"
        )
    return rows


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise argparse.ArgumentTypeError(f"{name!r} is not a known text encoding") from None
    return name


def _delimiter(text: str) -> str:
    character = _DELIMITERS.get(text.lower(), text)
    if len(character) != 1 or not character.isascii() or character in '"\r\n':
        raise argparse.ArgumentTypeError("give one ASCII character other than a quote, or its name")
    return character


def _decimal(text: str) -> str:
    if text.lower() not in _DECIMALS:
        raise argparse.ArgumentTypeError("give point or comma")
    return _DECIMALS[text.lower()]
