"""AMPL's files: a model in `.nl`, as text or binary, and its answer in `.sol`."""

from flowbackend.formats.nl.model import read_nl, read_nl_with_header
from flowbackend.formats.nl.sol import sol_text

__all__ = ["read_nl", "read_nl_with_header", "sol_text"]
