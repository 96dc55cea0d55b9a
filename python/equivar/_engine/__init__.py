"""The way into Rust: what a test is, what is asked of it, and what comes back."""

from .. import _core as core

__all__ = ["core"]
