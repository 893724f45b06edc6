"""One line for each event on standard error: JSON, or plain text on a terminal."""

import logging
import os
import sys
from contextlib import suppress

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from app.errors import trace_of
from app.settings import Settings


class _StandardError:
    """A full disk or a closed pipe loses the line, and not the request that was being logged."""

    def write(self, line: str) -> None:
        with suppress(OSError):
            os.write(2, f"{line}\n".encode(errors="backslashreplace"))

    debug = info = warning = error = critical = exception = write


def configure_logging(settings: Settings) -> None:
    """Set up structlog, and send the libraries' warnings the same way."""
    as_text = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    processors: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso"),
        _exception_without_message,
        structlog.dev.ConsoleRenderer(colors=sys.stderr.isatty(), repr_native_str=True)
        if as_text
        else structlog.processors.JSONRenderer(),
    ]
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    structlog.configure(
        processors=processors,
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _StandardError(),
        cache_logger_on_first_use=True,
    )
    handler = logging.StreamHandler()
    strip_record = structlog.stdlib.ProcessorFormatter.remove_processors_meta
    handler.setFormatter(structlog.stdlib.ProcessorFormatter(processors=[strip_record, *processors]))
    # Below warnings, libraries log statements and task arguments, which hold users' problems.
    logging.basicConfig(handlers=[handler], level=max(level, logging.WARNING), force=True)


def _exception_without_message(_logger: WrappedLogger, _method: str, entry: EventDict) -> EventDict:
    given = entry.pop("exc_info", None)
    error = sys.exception() if given is True else given[1] if isinstance(given, tuple) else given
    if error:
        entry["exception"] = trace_of(error)
    return entry
