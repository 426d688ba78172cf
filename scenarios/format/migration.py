"""Brings the documents that earlier releases wrote up to the present format."""


def migrated(document: dict) -> dict:
    """The document of one file, before it is merged with any that it extends, in the present format."""
    return document
