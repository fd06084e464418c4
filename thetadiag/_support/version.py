"""The version of this release. Kept results name it, and workers must have the same."""

VERSION = "0.5.0"
