"""Inputs that are allowed, but have no effect or would be misread. Everything here takes a case without faults."""

from tieline.case.validation.unused.gather import findings, misread, warnings

__all__ = ["findings", "misread", "warnings"]
