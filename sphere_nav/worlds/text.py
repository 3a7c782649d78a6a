"""The released import path of `files.text`."""

from sphere_nav.files.text import MAX_BYTES, TOO_MANY, number, plain, read_text, suggestion

__all__ = ['MAX_BYTES', 'TOO_MANY', 'number', 'plain', 'read_text', 'suggestion']
