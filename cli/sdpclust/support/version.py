"""The version, which the build reads from here."""

VERSION = "0.6.0"
