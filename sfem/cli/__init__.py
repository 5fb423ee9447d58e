"""The command line: arguments and exit codes."""

import argparse
import logging
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from sfem.errors import ComputationError, InputError
from sfem.version import __version__

DONE, MISSED, BAD_INPUT, NOT_COMPUTED, INTERRUPTED = 0, 1, 2, 3, 130


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sfem",
        description="How likely is this weld to fail, and what drives that? Start with: sfem "
        "example",
        epilog="Exit codes: 0 done, 1 a reference value was missed, 2 bad input, 3 a case could "
        "not be computed.",
    )
    parser.add_argument("--version", action="version", version=f"sfem {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str, deck: bool = False) -> argparse.ArgumentParser:
        added = commands.add_parser(name, help=purpose, description=purpose)
        if deck:
            added.add_argument(
                "deck", type=Path, metavar="DECK", help="a TOML deck, or an .inp model"
            )
            added.add_argument(
                "--set",
                action="append",
                default=[],
                metavar="KEY=VALUE",
                help="change a key of the deck",
            )
        return added

    run = command("run", "run a deck", deck=True)
    run.add_argument("--json", action="store_true", help="print the result document alone")
    run.add_argument(
        "--out", type=Path, metavar="DIR", help="write results, fields and a report here"
    )
    run.add_argument("--jobs", type=int, default=1, metavar="N", help="run cases in N processes")
    run.add_argument("--scheduler", metavar="ADDRESS", help="run cases on a Dask cluster")
    command("check", "validate a deck, and say what would run", deck=True)
    mesh = command("mesh", "write the mesh at the mean inputs", deck=True)
    mesh.add_argument(
        "-o", "--output", type=Path, required=True, metavar="FILE", help=".vtu, .msh or .inp"
    )
    example = command("example", "list the starter decks, or write one into the current folder")
    example.add_argument("name", nargs="?", metavar="NAME")
    verify = command("verify", "run decks that carry reference values, and compare")
    verify.add_argument(
        "paths", nargs="+", type=Path, metavar="PATH", help="decks, or folders of them"
    )
    command("schema", "print the JSON Schema of decks, for editors")
    return parser


def say(kind: str, text: str) -> None:
    """One line on standard error."""
    from sfem.report.terminal import inert

    sys.stderr.write(f"{kind}: {inert(text)}\n")


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    if "numpy" not in sys.modules:  # see single_threaded_blas; this way its threads never start
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    logger, handler = logging.getLogger("sfem"), logging.StreamHandler()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        from sfem.cli import commands

        code = getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
        return code
    except InputError as error:
        say("error", str(error))
        return BAD_INPUT
    except (ComputationError, MemoryError) as error:
        say("error", str(error) or "the machine ran out of memory.")
        return NOT_COMPUTED
    except BrokenPipeError:  # the reader, such as head, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return DONE
    except OSError as error:
        place = (
            getattr(arguments, "out", None) or getattr(arguments, "output", None) or error.filename
        )
        say(
            "error",
            f"cannot write to {place or 'the output'}: {error.strerror or error}. Earlier "
            "results are untouched.",
        )
        return BAD_INPUT
    except KeyboardInterrupt:
        resume = " Run the same command again to resume." if getattr(arguments, "out", None) else ""
        sys.stderr.write(f"Interrupted.{resume}\n")
        return INTERRUPTED
    finally:
        logger.removeHandler(handler)
