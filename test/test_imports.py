"""Imports run one way, and only the nodes import ROS."""

import ast
import re
import sys
from graphlib import TopologicalSorter

from builders import ROOT

# A package may import those before it, as in docs/architecture.md.
LAYERS = (
    'fingerprints spheres status geometry clock_pace console files settings nav2_import law '
    'sensing worlds robot obstacles tick guidance safety motion trip navigator inputs sim gazebo '
    'drawing plots check bags cli nodes'
)
ORDER = LAYERS.split()
LIBRARIES = {'numpy', 'scipy', 'yaml', 'matplotlib', 'mpl_toolkits', 'PIL', 'tqdm', 'pyrvo'}
LIBRARIES |= {'rosbags', 'lz4'}  # an extra, and what it brings


def name_of(path):
    return '.'.join(path.relative_to(ROOT).with_suffix('').parts).removesuffix('.__init__')


SOURCES = {name_of(path): ast.parse(path.read_text()) for path in ROOT.glob('sphere_nav*/**/*.py')}


def imported_by(module):
    """Return the modules that a module imports, inside its functions too."""
    found = set()
    for node in ast.walk(SOURCES[module]):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f'{module} has a relative import'
            names = [f'{node.module}.{alias.name}' for alias in node.names]
            found |= {name if name in SOURCES else node.module for name in names}
    return found


IMPORTS = {module: imported_by(module) for module in SOURCES if module != 'sphere_nav'}
PAIRS = [(a, b) for a, imported in IMPORTS.items() for b in imported if b in SOURCES]


def is_benchmark(module):
    return module.startswith('sphere_nav_bench')


def test_only_the_entry_points_of_the_benchmarks_import_them():
    users = {a.removeprefix('sphere_nav.') for a, b in PAIRS if is_benchmark(b) > is_benchmark(a)}
    assert users == {'cli.commands', 'nodes.marker_watch', 'nodes.soak', 'nodes.trial'}


def test_a_package_imports_only_those_before_it():
    def rank(module):
        return ORDER.index(module.split('.')[1]) if '.' in module else len(ORDER)

    pairs = [pair for pair in PAIRS if not any(map(is_benchmark, pair))]
    assert len(pairs) > 500 and not [(a, b) for a, b in pairs if rank(b) > rank(a)]


def test_no_modules_import_each_other_in_a_circle():
    order = list(TopologicalSorter(IMPORTS).static_order())  # A circle raises CycleError.
    assert order.index('sphere_nav.safety') < order.index('sphere_nav.navigator')


def test_only_the_nodes_import_more_than_the_libraries():
    outside = {
        name.partition('.')[0]
        for module, imported in IMPORTS.items()
        if 'nodes' not in module.split('.')
        for name in imported
    }
    assert outside - set(sys.stdlib_module_names) - LIBRARIES == {'sphere_nav', 'sphere_nav_bench'}


def test_the_architecture_page_gives_the_same_order():
    page = (ROOT / 'docs' / 'architecture.md').read_text().partition('## Modules')[2]
    cells = [row.split('|')[1] for row in page.splitlines() if row.startswith('| `')]
    assert re.findall(r'`(\w+)/?`', ' '.join(cells)) == ORDER
