"""The command line, one module for each command."""

INTERRUPTED = 130


def start() -> None:
    """Runs the program. Ctrl-C ends it quietly even while it loads, when a typo is first seen."""
    try:
        from tradespace._cli.main import main

        main()
    except KeyboardInterrupt:
        raise SystemExit(INTERRUPTED) from None
