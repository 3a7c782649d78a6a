"""The released import path of `files.yaml_tree`."""

from sphere_nav.files.yaml_tree import MAX_DEPTH, MAX_VALUES, Item, parse_yaml

__all__ = ['MAX_DEPTH', 'MAX_VALUES', 'Item', 'parse_yaml']
